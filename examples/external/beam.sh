#!/bin/sh
# Stands in for a solver: reads {"w":4.0,"t":4.0,…} and prints {"stress": …}.
awk -F '[{}":,]+' '{
  for (i = 2; i < NF; i += 2) v[$i] = $(i + 1)
  stress = 600 * v["Py"] / (v["w"] * v["t"] ^ 2) + 600 * v["Px"] / (v["w"] ^ 2 * v["t"])
  printf "{\"stress\": %.17g}\n", stress
}'
