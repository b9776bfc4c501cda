# Usual English and Spanish headers, the likeliest first. They only prompt suggestions, which staff then check.
headers:
  code: [code, código, dam id, asset id, structure id, id presa, identificador, clave, id, pic, reference]
  name: [name, dam name, name of dam, structure name, nombre, nombre de la presa, presa, denominación]
  latitude: [latitude, latitud, lat]
  longitude: [longitude, longitud geográfica, lon, lng, long]  # "longitud" alone is as often a length
  x: [easting, utm x, x utm, coordenada x, x]
  y: [northing, utm y, y utm, coordenada y, y]
  region: [region, river basin, basin, demarcación, cuenca hidrográfica, state, province, provincia]
  municipality: [municipality, municipio, término municipal]
  hazard_category: [hazard, hazard category, hazard potential, hazard class, categoría, categoría según riesgo]
  year_completed: [year completed, year of completion, year built, año de terminación, fin de las obras, año]
  notes: [notes, remarks, comments, notas, observaciones]
  owner: [owner, owner name, owner names, dam owner, titular, titular de la presa, propietario]
  operational_status: [operational status, operating status, fase, en fase de, estado operativo]
  condition:
    [condition, condition assessment, condition rating, condition grade, overall condition, estado de conservación]
  condition_on: [condition date, condition assessment date, date of rating, fecha de calificación, fecha del estado]
  emergency_plan: [emergency plan, emergency action plan, eap, eap prepared, plan de emergencia]
  last_inspection_on:
    [last inspection, last inspection date, inspection date, last inspected, última inspección,
     fecha de la última inspección, fecha de inspección]
  inspection_interval_years:
    [inspection interval, inspection frequency, intervalo de inspección, periodicidad de inspección]
  dam_type: [dam type, type of dam, tipo de presa, tipología, type, tipo]
  river: [river, river name, stream, río, cauce]
  height_m: [height, dam height, height above lowest foundation, altura, altura desde cimientos]
  crest_level_m: [crest level, crest elevation, cota de coronación]
  crest_length_m: [crest length, dam length, length, longitud de coronación]
  normal_level_m: [normal level, full supply level, full reservoir level, nivel máximo normal, cota nmn, nmn]
  foundation_level_m: [foundation level, cota de cimentación]
  freeboard_volume_hm3: [freeboard volume, volumen de resguardo]
  gate_count: [spillway gates, number of spillway gates, número de compuertas]
  gate_reliability: [gate reliability, fiabilidad de compuertas]
  flood_volume_hm3: [1000-year flood volume, volumen de la avenida de 1000 años]
  flood_peak_m3s: [1000-year flood peak, q1000, caudal punta de 1000 años]
  max_storage_hm3: [maximum storage, max storage, volumen máximo, capacidad máxima]
  normal_storage_hm3:
    [normal storage, gross storage capacity, storage, capacidad a nmn, capacidad del embalse, volumen de embalse]
  surface_area_km2: [reservoir area, surface area, superficie del embalse]
  catchment_area_km2: [catchment area, drainage area, superficie de la cuenca, área de la cuenca]
  spillway_capacity_m3s: [spillway capacity, designed spillway capacity, capacidad del aliviadero]
  spillway_kind: [spillway type, tipo de aliviadero, regulación]
  design_flood_m3s: [design flood, avenida de proyecto, caudal de diseño]
  work_type: [work type, structure type, tipo de obra, type, tipo]
  length_m: [length, longitud de la obra]
  protects: [protects, protected asset, land use behind, protege, elemento protegido]

# Pieces of words, without accents or spaces. The first choice that has one in the value is suggested.
codes:
  dam_type:
    mixed: [composite, mixed, mixta, gravedadymateriales]
    embankment: [earth, rockfill, embankment, sueltos, tierra, escollera]
    arch_gravity: [archgravity, gravityarch, arcogravedad]
    buttress: [buttress, multiarch, multiplearch, contrafuerte, bovedasmultiples]
    arch: [arch, arco, boveda]
    gravity: [gravity, gravedad]
    roller_compacted: [rcc, compacted, compactado]
    masonry: [masonry, mamposteria]
    weir: [weir, barrage, azud]
  hazard_category:
    high: [high, alto, alta]
    significant: [significant, medio, media]
    low: [low, bajo, baja]
  spillway_kind:
    ungated: [ungated, uncontrolled, free, labiofijo, libre, sincompuerta]
    gated: [gated, controlled, compuerta]
    none: [none, sinaliviadero]
  work_type:
    breakwater: [breakwater, rompeolas, diquedeabrigo]
    seawall: [seawall, malecon]
    revetment: [revetment, revestimiento]
    groyne: [groyne, groin, espigon]
  protects:
    buildings: [building, home, house, housing, residential, urban, vivienda, edificio]
    infrastructure: [infrastructure, road, rail, harbour, harbor, infraestructura, carretera, puerto]
    open_land: [openland, beach, farmland, dune, playa, duna]

# Whole values, for fields in which one more word turns the meaning round: "not satisfactory", "no requerido".
# Grades such as 1 to 5 are left out, since some scales rise and others fall.
whole_codes:
  condition:
    satisfactory: [good, very good, excellent, satisfactorio, bueno, muy bueno]
    fair: [aceptable, regular]
    poor: [deficiente, malo]
    unsatisfactory: [very poor, unsafe, insatisfactorio, muy deficiente, muy malo]
  emergency_plan:
    "yes": [y, "true", approved, sí, aprobado, implantado]
    "no": [n, "false", lacking, sin plan]
    not_required: [nr, exempt, no requerido, no necesario, no procede, exento]
  operational_status:
    under_construction: [planned, construction, proyecto, construcción, en construcción]
    first_filling: [puesta en carga, primer llenado]
    normal: [normal operations, operational, in operation, in service, explotación, en explotación, en servicio]
    under_investigation: ["Under Investigation, Planning, Permitting, or Design for Remediation"]
    under_remediation: [under repair, en reparación, en rehabilitación]
    enforcement: [Enforcement Pending/Ongoing]
    out_of_service: [decommissioned, abandoned, fuera de servicio, abandonada]
