name: resguardo-export
title: An export from Resguardo, with corrections
extends: resguardo
source: export
signature: [
  screening_status, screening_probability, screening_class, screening_missing, tolerability, stale, assessed_at,
  priority_tier, priority_rank, priority_concern, priority_consequence, priority_reasons,
]
