"""Run by QGIS's own Python: opens the layers as the manual says, and prints what QGIS made of them."""

import json
import sys

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsAuthMethodConfig,
    QgsDataSourceUri,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsNetworkAccessManager,
    QgsNetworkRequestParameters,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage, QPainter


def saved_password(token):
    manager = QgsApplication.authManager()
    manager.setMasterPassword("only for this profile", True)
    config = QgsAuthMethodConfig("Basic")
    config.setName("Resguardo")
    config.setConfigMap({"username": "gis", "password": token})
    manager.storeAuthenticationConfig(config)
    return config.id()


def opened(url, password, collection, condition=""):
    source = QgsDataSourceUri()
    source.setParam("url", url)
    source.setParam("typename", collection)
    source.setAuthConfigId(password)
    layer = QgsVectorLayer(source.uri(False), collection, "OAPIF")
    assert layer.isValid(), collection
    assert layer.setSubsetString(condition), condition
    return layer


def described(layer):
    return {
        "geometry": QgsWkbTypes.displayString(layer.wkbType()),
        "types": {field.name(): field.friendlyTypeString() for field in layer.fields()},
        "shapes": {each["code"]: each.geometry().asWkt(4) for each in layer.getFeatures()},
    }


def is_drawn_at(layer, longitude, latitude):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(41, 41))
    settings.setExtent(QgsRectangle(longitude - 0.1, latitude - 0.1, longitude + 0.1, latitude + 0.1))
    job = QgsMapRendererCustomPainterJob(
        settings, painter := QPainter(image := QImage(41, 41, QImage.Format.Format_ARGB32))
    )
    job.renderSynchronously()
    painter.end()
    return image.pixelColor(20, 20).name() != "#ffffff"


def main(url, token, *conditions):
    application = QgsApplication([], False)
    application.initQgis()
    asked = []
    signal = QgsNetworkAccessManager.instance().requestAboutToBeCreated[QgsNetworkRequestParameters]
    signal.connect(lambda parameters: asked.append(parameters.request().url().toString()))
    password = saved_password(token)
    found = {name: described(opened(url, password, name)) for name in ("dams", "coastal-works")}
    found["filtered"] = {
        condition: sorted(each["code"] for each in opened(url, password, "dams", condition).getFeatures())
        for condition in conditions
    }
    found["drawn"] = {
        name: [is_drawn_at(opened(url, password, name), *place) for place in ((-3.415, 43.415), (0, 39))]
        for name in ("coastal-works", "coastal-work-positions")
    }
    application.processEvents()
    print(json.dumps(found | {"asked": asked, "version": Qgis.version()}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
