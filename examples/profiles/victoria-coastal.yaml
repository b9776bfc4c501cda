# The built-in profile for Victoria's coastal structures, as a file in which to make changes of your own.
name: victoria-coastal
title: Coastal protection structures (Victoria)
extends: victoria-coastal
columns:
  code: ASSET_ID
