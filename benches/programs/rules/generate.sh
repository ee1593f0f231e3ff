#!/bin/sh
# Writes the four versions of the `rules` benchmark: 12 stages of 12 small functions, all different.
cd "$(dirname "$0")" && awk '
function pick(n) { seed = seed * 16807 % 2147483647; return seed % n }
function field() { return substr("abcdef", 1 + pick(6), 1) }
function fill(text,   name) { for (name in slot) gsub(name, slot[name], text); return text }
function emit(iw, c, lua, js) {
  print fill(iw) > "bench~rules@main.iw"; print fill(c) > "rules.c"
  print fill(lua) > "rules.lua"; print fill(js) > "rules.js"
}
function statement(   shape, c) {
  slot["@X"] = field(); slot["@Y"] = field(); slot["@Z"] = field()
  slot["@K"] = 3 + 2 * pick(60); slot["@T"] = pick(2) ? pick(6000) : pick(65536)
  shape = pick(4)
  if (shape == 0) {
    c = "  r.@X = (r.@X + r.@Y * @K + @T) & 65535;"
    emit("      (cm_set r @X (bwand (add r.@X (mul r.@Y $@K^i5) $@T^i5) $65535^i5))", arrow(c),
      "  r.@X = band(r.@X + r.@Y * @K + @T, 65535)", c)
  } else if (shape == 1) {
    c = "  if (r.@X < @T) r.@Y ^= @K; else r.@Z = (r.@Z + @K) & 65535;"
    emit("      (if (lt r.@X $@T^i5)\n        then (cm_set r @Y (bwxor r.@Y $@K^i5))\n" \
      "        else (cm_set r @Z (bwand (add r.@Z $@K^i5) $65535^i5)))", arrow(c),
      "  if r.@X < @T then r.@Y = bxor(r.@Y, @K) else r.@Z = band(r.@Z + @K, 65535) end", c)
  } else if (shape == 2) {
    c = "  r.@X ^= ledger[r.@Y % @K];"
    emit("      (cm_set r @X (bwxor r.@X (array_get ledger (mod r.@Y $@K^i5))))", arrow(c),
      "  r.@X = bxor(r.@X, ledger[r.@Y % @K])", c)
  } else {
    c = "  ledger[r.@X & 127] = (ledger[@K] + r.@Y) & 65535;"
    emit("      (array_set ledger (bwand r.@X $127^i5)\n" \
      "        (bwand (add (array_get ledger $@K^i5) r.@Y) $65535^i5))", arrow(c),
      "  ledger[band(r.@X, 127)] = band(ledger[@K] + r.@Y, 65535)", c)
  }
}
function arrow(text) { gsub(/r\./, "r->", text); return text }
function begin(name) {
  emit("  (function " name " ([r Record] [ledger <array i5>]) to unit in\n    {",
    "static void " name "(Record *r, int *ledger) {",
    "local function " name "(r, ledger)", "function " name "(r, ledger) {")
}
function end() { emit("    })\n", "}\n", "end\n", "}\n") }
function call(name) {
  emit("      (" name " r ledger)", "  " name "(r, ledger);", "  " name "(r, ledger)", "  " name "(r, ledger);")
}
BEGIN {
  seed = 2024
  for (i = 1; i <= 6; i++) {
    f = substr("abcdef", i, 1)
    properties = properties "    (property [" f " i5])\n"
    setters = setters "        (cm_set self " f " $" i "^i5)\n"
  }
  emit("{program bench~rules@main\n  (import std~io)\n\n  (class Record\n" properties \
    "    (constructor () in\n      {\n" setters "      }))\n",
    "/* Written by generate.sh. */\n#include <stdio.h>\n#include <stdlib.h>\n\ntypedef struct { int a, b, c, d, e, f; } Record;\n",
    "-- Written by generate.sh.\nlocal band, bxor = bit.band, bit.bxor\n", "// Written by generate.sh.\n\"use strict\";\n")
  for (stage = 0; stage < 12; stage++) {
    for (rule = 0; rule < 12; rule++) {
      begin("rule_" stage "_" rule)
      for (left = 3 + pick(4); left > 0; left--) statement()
      end()
    }
    begin("stage_" stage)
    for (rule = 0; rule < 12; rule++) call("rule_" stage "_" rule)
    end()
  }
  begin("apply_rules")
  for (stage = 0; stage < 12; stage++) call("stage_" stage)
  end()
  emit("  (function main ([args <array s3>]) to i5 in\n    {\n" \
    "      (var [left i5] (pair_line_left_i5 (array_get args $0^i5)))\n" \
    "      (var [r Record] (class_new Record))\n" \
    "      (var [ledger <array i5>] (array_new <array i5> $128^i5 $0^i5))\n" \
    "      (while (gt left $0^i5) in\n        {\n          (apply_rules r ledger)\n" \
    "          (var_set left (sub left $1^i5))\n        })\n" \
    "      (stdout_write_i5_ascii (add r.a r.b r.c r.d r.e r.f))\n      (println $empty^s3)\n      $0^i5\n    })\n}",
    "int main(int argc, char **argv) {\n  if (argc < 2) return 2;\n  Record r = {1, 2, 3, 4, 5, 6};\n" \
    "  int ledger[128] = {0};\n  for (int left = atoi(argv[1]); left > 0; left--) apply_rules(&r, ledger);\n" \
    "  printf(\"%d\\n\", r.a + r.b + r.c + r.d + r.e + r.f);\n  return 0;\n}",
    "local r, ledger = { a = 1, b = 2, c = 3, d = 4, e = 5, f = 6 }, {}\nfor i = 0, 127 do ledger[i] = 0 end\n" \
    "for _ = 1, tonumber(arg[1]) do apply_rules(r, ledger) end\nprint(r.a + r.b + r.c + r.d + r.e + r.f)",
    "const r = { a: 1, b: 2, c: 3, d: 4, e: 5, f: 6 }, ledger = new Int32Array(128);\n" \
    "for (let left = parseInt(process.argv[2], 10); left > 0; left--) apply_rules(r, ledger);\n" \
    "console.log(\"%d\", r.a + r.b + r.c + r.d + r.e + r.f);")
}'
