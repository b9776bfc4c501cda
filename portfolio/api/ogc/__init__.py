"""OGC API - Features, Part 1: Core (OGC 17-069), in GeoJSON and with an OpenAPI 3.0 definition."""
