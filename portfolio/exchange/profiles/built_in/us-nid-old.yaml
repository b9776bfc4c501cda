name: us-nid-old
title: US National Inventory of Dams, with headers cut to ten letters
extends: us-nid
signature: [MAX_STOR, NORMAL_STO, SURF_AREA, DRAIN_AREA, YR_COMPL]
columns:
  normal_storage_hm3: {zero: unknown}  # this layout has 0 for every number that it lacks
