# From the top of the checkout: docker build --file deploy/Dockerfile --tag resguardo .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY portfolio portfolio
COPY riskcalc riskcalc
COPY screening screening
COPY templates templates
COPY examples examples
# As a constraint, the lock fixes every version but installs none of its development tools.
RUN python -m venv /opt/resguardo \
    && /opt/resguardo/bin/pip install --no-cache-dir --constraint requirements.lock ".[oidc,s3]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /var/lib/resguardo --shell /usr/sbin/nologin resguardo \
    && install -d -o resguardo -g resguardo -m 700 /var/lib/resguardo /var/cache/resguardo /var/backups/resguardo
COPY --from=build /opt/resguardo /opt/resguardo
ENV PATH=/opt/resguardo/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    RESGUARDO_PRODUCTION=1 \
    RESGUARDO_HOME=/var/lib/resguardo \
    XDG_CACHE_HOME=/var/cache/resguardo \
    NUMBA_CACHE_DIR=/var/cache/resguardo/numba \
    MPLCONFIGDIR=/var/cache/resguardo/matplotlib
USER 10001:10001
WORKDIR /var/lib/resguardo
EXPOSE 8000
ENTRYPOINT ["resguardo"]
CMD ["run", "web", "--bind", "0.0.0.0:8000"]
