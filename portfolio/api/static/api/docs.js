const main = document.getElementById("swagger-ui");
// With no validator, nothing is asked of another host.
SwaggerUIBundle({ domNode: main, url: main.dataset.schema, deepLinking: true, validatorUrl: null });
