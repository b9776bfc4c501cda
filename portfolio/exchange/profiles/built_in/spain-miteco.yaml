name: spain-miteco
title: Inventario de Presas y Embalses (MITECO, Spain)
kind: dam
currency: EUR
signature: [ID_INFRAES, SUP_CUENCA, NMN_CAPAC, NMN_SUP, COTA_CORON, ALT_CIMIEN, LONG_CORON, CAP_AL_NAE]
crs: EPSG:25830  # for a shapefile that declares none
bounds:
  - {south: 35, north: 44, west: -9.5, east: 4.5}
  - {south: 27.5, north: 29.5, west: -18.5, east: -13}  # the Canaries

# Left unmapped on purpose: CAP_MAX_DF is the capacity of the bottom outlets, which screening does not count.
columns:
  code: CODIGO
  name: NOMBRE
  latitude: X
  longitude: Y
  region: DEMARC  # floods follow river basins, not provinces
  river: CAUCE
  owner: TITULAR
  operational_status:
    headers: FASE
    codes:
      Explotación: normal
      Puesta en carga: first_filling
      Construcción: under_construction
      Proyecto: under_construction
      Fuera de servicio: out_of_service
      Puesta fuera de servicio: out_of_service
  hazard_category: {headers: CATEGORIA, codes: {A: high, B: significant, C: low}}
  dam_type:
    headers: TIPO
    codes:
      Presa de fábrica de gravedad (hormigón vibrado): gravity
      Presa de fábrica de gravedad (hormigón compactado): roller_compacted
      Presa de fábrica de mampostería: masonry
      Presa de fábrica de contrafuertes: buttress
      Presa de fábrica de arco-gravedad: arch_gravity
      Presa de fábrica de bóveda: arch
      Presa de materiales sueltos homogénea: embankment
      Presa de materiales sueltos zonificada o de núcleo: embankment
      Presa de materiales sueltos de pantalla de hormigón: embankment
      Presa de materiales sueltos de pantalla asfáltica: embankment
      Presa de materiales sueltos de pantalla de material sintético: embankment
      Presa mixta: mixed
  height_m: {headers: ALT_CIMIEN, unit: m, zero: unknown}
  crest_level_m: {headers: COTA_CORON, unit: m, zero: unknown}
  crest_length_m: {headers: LONG_CORON, unit: m, zero: unknown}
  normal_storage_hm3: {headers: NMN_CAPAC, unit: hm3, zero: unknown}  # at the highest normal level
  surface_area_km2: {headers: NMN_SUP, unit: m2, zero: unknown}
  catchment_area_km2:
    headers: SUP_CUENCA
    unit: km2
    zero: unknown
    plausible_up_to: 100000  # the whole basin of the Duero, the peninsula's largest
  spillway_capacity_m3s: {headers: CAP_AL_NAE, unit: m3/s, zero: unknown}  # at the extreme flood's level
