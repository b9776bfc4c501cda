# The built-in profile for India's register, as a file in which to make changes of your own.
name: india-nrld
title: National Register of Large Dams (India)
extends: india-nrld
columns:
  code: PIC
