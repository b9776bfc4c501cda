name: spain-seprem
title: Inventario de presas (SEPREM, Spain)
kind: dam
currency: EUR
signature: [X utm 30, Categoría según riesgo, Capacidad aliviaderos, Vertiente]
warning: >-
  The register does not state its datum, so positions were taken as ED50, UTM zone 30. If they are in ETRS89,
  they are about 230 m off.
decimal_mark: ","
trailing_minus: true
day_first: true
missing: [ErrNA]
crs: EPSG:23030
bounds:
  - {south: 35, north: 44, west: -9.5, east: 4.5}
  - {south: 27.5, north: 29.5, west: -18.5, east: -13}  # the Canaries
key:
  parts: [Nombre de la Presa, Municipio]
  from_names: true
saddle_words: [dique, collado]

# Left unmapped on purpose: "desagües" are bottom outlets, "Nº de aliviaderos" counts spillways and not their
# gates, and "Volumen cuerpo presa" is the volume of the dam itself.
columns:
  name: Nombre de la Presa
  x: {headers: X utm 30, zero: unknown}
  y: {headers: Y utm 30, zero: unknown}
  region: Vertiente
  municipality: Municipio
  owner: Titular de la presa
  operational_status:
    headers: En fase de
    codes:
      Explotación: normal
      Puesta en carga: first_filling
      Construcción: under_construction
      Proyecto: under_construction
      Fuera de servicio: out_of_service
      Puesta fuera de servicio: out_of_service
  river: {headers: Rio de ubicación, missing: [SIN RIO]}
  year_completed: Fin de las obras
  hazard_category: {headers: Categoría según riesgo, codes: {A: high, B: significant, C: low}}
  dam_type:
    headers: Tipo de Presa
    separator: " y "
    codes:
      Gravedad: gravity
      Arco Gravedad: arch_gravity
      Bóveda: arch
      Contrafuertes: buttress
      Mampostería: masonry
      Hormigón compactado: roller_compacted
      Materiales sueltos: embankment
      Materiales sueltos homogénea: embankment
      Materiales sueltos zonificada: embankment
      Materiales sueltos núcleo arcilla: embankment
      Materiales sueltos P asfáltica: embankment
      Materiales sueltos P hormigón: embankment
  height_m: {headers: Altura desde cimientos, unit: m, zero: unknown}
  crest_length_m: {headers: Longitud de coronación, unit: m, zero: unknown}
  crest_level_m: {headers: Cota coronación, unit: m, zero: unknown}
  foundation_level_m: {headers: Cota cimentación, unit: m, zero: unknown}
  catchment_area_km2: {headers: Superficie de la cuenca, unit: km2, zero: unknown, plausible_up_to: 100000}
  design_flood_m3s: {headers: Avenida de Proyecto, unit: m3/s, zero: unknown}  # of no stated return period
spillways:
  separator: "-"
  capacities: {headers: Capacidad aliviaderos, unit: m3/s, zero: unknown}
  kinds:
    headers: Regulación
    codes: {"No, Labio fijo": ungated, Compuertas: gated, Compuerta vert: gated}
