-- Written by generate.sh.
local band, bxor = bit.band, bit.bxor

local function rule_0_0(r, ledger)
  r.a = bxor(r.a, ledger[r.f % 71])
  r.e = band(r.e + r.b * 9 + 5365, 65535)
  r.a = bxor(r.a, ledger[r.a % 99])
end

local function rule_0_1(r, ledger)
  ledger[band(r.f, 127)] = band(ledger[111] + r.a, 65535)
  r.c = band(r.c + r.e * 115 + 3584, 65535)
  r.c = band(r.c + r.f * 99 + 18974, 65535)
end

local function rule_0_2(r, ledger)
  r.b = bxor(r.b, ledger[r.e % 41])
  r.b = band(r.b + r.e * 45 + 1592, 65535)
  ledger[band(r.a, 127)] = band(ledger[99] + r.b, 65535)
  r.c = band(r.c + r.d * 21 + 5825, 65535)
  r.b = bxor(r.b, ledger[r.c % 91])
end

local function rule_0_3(r, ledger)
  r.b = band(r.b + r.e * 61 + 18810, 65535)
  r.a = band(r.a + r.c * 81 + 14046, 65535)
  ledger[band(r.c, 127)] = band(ledger[37] + r.c, 65535)
  if r.f < 24714 then r.e = bxor(r.e, 109) else r.f = band(r.f + 109, 65535) end
  r.a = band(r.a + r.d * 95 + 41640, 65535)
  r.d = bxor(r.d, ledger[r.e % 97])
end

local function rule_0_4(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[93] + r.e, 65535)
  r.d = bxor(r.d, ledger[r.e % 19])
  r.a = bxor(r.a, ledger[r.d % 109])
  if r.f < 11979 then r.f = bxor(r.f, 23) else r.f = band(r.f + 23, 65535) end
  r.d = bxor(r.d, ledger[r.e % 45])
end

local function rule_0_5(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[89] + r.a, 65535)
  r.f = band(r.f + r.f * 21 + 19954, 65535)
  ledger[band(r.d, 127)] = band(ledger[93] + r.b, 65535)
  ledger[band(r.f, 127)] = band(ledger[87] + r.f, 65535)
end

local function rule_0_6(r, ledger)
  ledger[band(r.a, 127)] = band(ledger[73] + r.f, 65535)
  if r.d < 46629 then r.c = bxor(r.c, 13) else r.f = band(r.f + 13, 65535) end
  if r.f < 3833 then r.a = bxor(r.a, 113) else r.d = band(r.d + 113, 65535) end
  r.d = band(r.d + r.e * 45 + 208, 65535)
  ledger[band(r.a, 127)] = band(ledger[21] + r.b, 65535)
end

local function rule_0_7(r, ledger)
  if r.d < 5384 then r.b = bxor(r.b, 49) else r.a = band(r.a + 49, 65535) end
  ledger[band(r.c, 127)] = band(ledger[7] + r.d, 65535)
  r.b = band(r.b + r.c * 79 + 40731, 65535)
  if r.e < 1665 then r.e = bxor(r.e, 113) else r.c = band(r.c + 113, 65535) end
  r.c = band(r.c + r.c * 13 + 3239, 65535)
  r.e = band(r.e + r.f * 93 + 19666, 65535)
end

local function rule_0_8(r, ledger)
  r.e = band(r.e + r.a * 45 + 4176, 65535)
  r.c = bxor(r.c, ledger[r.a % 113])
  r.e = band(r.e + r.c * 65 + 56013, 65535)
end

local function rule_0_9(r, ledger)
  r.e = band(r.e + r.b * 107 + 5605, 65535)
  r.e = bxor(r.e, ledger[r.c % 61])
  ledger[band(r.a, 127)] = band(ledger[93] + r.c, 65535)
  ledger[band(r.e, 127)] = band(ledger[9] + r.f, 65535)
  if r.a < 3751 then r.f = bxor(r.f, 41) else r.e = band(r.e + 41, 65535) end
end

local function rule_0_10(r, ledger)
  ledger[band(r.e, 127)] = band(ledger[19] + r.c, 65535)
  if r.e < 10404 then r.d = bxor(r.d, 5) else r.c = band(r.c + 5, 65535) end
  r.b = band(r.b + r.c * 55 + 56680, 65535)
  if r.c < 35285 then r.a = bxor(r.a, 103) else r.f = band(r.f + 103, 65535) end
end

local function rule_0_11(r, ledger)
  r.e = bxor(r.e, ledger[r.a % 91])
  ledger[band(r.f, 127)] = band(ledger[21] + r.d, 65535)
  r.c = bxor(r.c, ledger[r.a % 45])
end

local function stage_0(r, ledger)
  rule_0_0(r, ledger)
  rule_0_1(r, ledger)
  rule_0_2(r, ledger)
  rule_0_3(r, ledger)
  rule_0_4(r, ledger)
  rule_0_5(r, ledger)
  rule_0_6(r, ledger)
  rule_0_7(r, ledger)
  rule_0_8(r, ledger)
  rule_0_9(r, ledger)
  rule_0_10(r, ledger)
  rule_0_11(r, ledger)
end

local function rule_1_0(r, ledger)
  if r.d < 36765 then r.c = bxor(r.c, 23) else r.d = band(r.d + 23, 65535) end
  r.c = band(r.c + r.e * 93 + 21092, 65535)
  if r.f < 4375 then r.d = bxor(r.d, 41) else r.e = band(r.e + 41, 65535) end
end

local function rule_1_1(r, ledger)
  ledger[band(r.e, 127)] = band(ledger[93] + r.c, 65535)
  r.b = bxor(r.b, ledger[r.a % 49])
  if r.a < 53368 then r.e = bxor(r.e, 55) else r.b = band(r.b + 55, 65535) end
end

local function rule_1_2(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[33] + r.f, 65535)
  if r.b < 60173 then r.f = bxor(r.f, 31) else r.c = band(r.c + 31, 65535) end
  ledger[band(r.b, 127)] = band(ledger[67] + r.a, 65535)
  ledger[band(r.c, 127)] = band(ledger[25] + r.f, 65535)
  r.c = band(r.c + r.b * 31 + 37242, 65535)
end

local function rule_1_3(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[69] + r.f, 65535)
  r.c = bxor(r.c, ledger[r.e % 95])
  ledger[band(r.d, 127)] = band(ledger[61] + r.e, 65535)
  r.b = band(r.b + r.c * 15 + 3482, 65535)
  r.b = band(r.b + r.c * 17 + 29955, 65535)
  r.d = bxor(r.d, ledger[r.b % 117])
end

local function rule_1_4(r, ledger)
  r.a = bxor(r.a, ledger[r.d % 83])
  r.b = band(r.b + r.a * 59 + 4635, 65535)
  if r.b < 5972 then r.e = bxor(r.e, 13) else r.b = band(r.b + 13, 65535) end
end

local function rule_1_5(r, ledger)
  r.a = bxor(r.a, ledger[r.e % 85])
  r.e = band(r.e + r.b * 45 + 27080, 65535)
  ledger[band(r.e, 127)] = band(ledger[51] + r.e, 65535)
  r.b = bxor(r.b, ledger[r.f % 115])
  ledger[band(r.d, 127)] = band(ledger[3] + r.a, 65535)
end

local function rule_1_6(r, ledger)
  r.f = band(r.f + r.a * 45 + 41866, 65535)
  r.d = band(r.d + r.f * 77 + 50557, 65535)
  r.b = bxor(r.b, ledger[r.a % 95])
  ledger[band(r.c, 127)] = band(ledger[83] + r.e, 65535)
end

local function rule_1_7(r, ledger)
  ledger[band(r.a, 127)] = band(ledger[13] + r.c, 65535)
  ledger[band(r.d, 127)] = band(ledger[15] + r.c, 65535)
  r.b = bxor(r.b, ledger[r.c % 19])
  r.e = band(r.e + r.e * 21 + 2873, 65535)
  if r.f < 11087 then r.a = bxor(r.a, 119) else r.c = band(r.c + 119, 65535) end
end

local function rule_1_8(r, ledger)
  ledger[band(r.f, 127)] = band(ledger[19] + r.a, 65535)
  if r.d < 44701 then r.f = bxor(r.f, 11) else r.f = band(r.f + 11, 65535) end
  r.b = bxor(r.b, ledger[r.e % 105])
  r.a = bxor(r.a, ledger[r.c % 9])
  if r.a < 5201 then r.f = bxor(r.f, 47) else r.f = band(r.f + 47, 65535) end
  r.e = bxor(r.e, ledger[r.e % 29])
end

local function rule_1_9(r, ledger)
  if r.a < 30256 then r.e = bxor(r.e, 27) else r.c = band(r.c + 27, 65535) end
  r.c = band(r.c + r.e * 7 + 42556, 65535)
  r.f = band(r.f + r.d * 105 + 8538, 65535)
end

local function rule_1_10(r, ledger)
  if r.b < 3674 then r.b = bxor(r.b, 39) else r.d = band(r.d + 39, 65535) end
  ledger[band(r.d, 127)] = band(ledger[93] + r.b, 65535)
  r.c = band(r.c + r.a * 13 + 34984, 65535)
  r.e = band(r.e + r.e * 19 + 43936, 65535)
end

local function rule_1_11(r, ledger)
  if r.e < 57166 then r.a = bxor(r.a, 43) else r.a = band(r.a + 43, 65535) end
  if r.b < 4645 then r.c = bxor(r.c, 93) else r.c = band(r.c + 93, 65535) end
  r.f = band(r.f + r.b * 121 + 2571, 65535)
  ledger[band(r.e, 127)] = band(ledger[87] + r.b, 65535)
  r.e = bxor(r.e, ledger[r.a % 83])
  r.b = bxor(r.b, ledger[r.a % 65])
end

local function stage_1(r, ledger)
  rule_1_0(r, ledger)
  rule_1_1(r, ledger)
  rule_1_2(r, ledger)
  rule_1_3(r, ledger)
  rule_1_4(r, ledger)
  rule_1_5(r, ledger)
  rule_1_6(r, ledger)
  rule_1_7(r, ledger)
  rule_1_8(r, ledger)
  rule_1_9(r, ledger)
  rule_1_10(r, ledger)
  rule_1_11(r, ledger)
end

local function rule_2_0(r, ledger)
  if r.b < 3089 then r.e = bxor(r.e, 47) else r.c = band(r.c + 47, 65535) end
  if r.b < 27446 then r.b = bxor(r.b, 91) else r.d = band(r.d + 91, 65535) end
  r.b = band(r.b + r.a * 121 + 4685, 65535)
  r.e = bxor(r.e, ledger[r.a % 65])
end

local function rule_2_1(r, ledger)
  r.a = band(r.a + r.a * 67 + 25221, 65535)
  ledger[band(r.e, 127)] = band(ledger[89] + r.f, 65535)
  r.b = bxor(r.b, ledger[r.f % 41])
  r.c = band(r.c + r.d * 15 + 24111, 65535)
  if r.d < 711 then r.b = bxor(r.b, 13) else r.f = band(r.f + 13, 65535) end
end

local function rule_2_2(r, ledger)
  if r.d < 3305 then r.d = bxor(r.d, 119) else r.d = band(r.d + 119, 65535) end
  r.b = bxor(r.b, ledger[r.e % 107])
  if r.b < 31858 then r.a = bxor(r.a, 103) else r.b = band(r.b + 103, 65535) end
  ledger[band(r.d, 127)] = band(ledger[7] + r.b, 65535)
end

local function rule_2_3(r, ledger)
  ledger[band(r.e, 127)] = band(ledger[57] + r.a, 65535)
  r.e = bxor(r.e, ledger[r.b % 111])
  r.a = bxor(r.a, ledger[r.b % 67])
  r.d = bxor(r.d, ledger[r.b % 91])
  r.b = bxor(r.b, ledger[r.f % 119])
  r.c = band(r.c + r.b * 41 + 4917, 65535)
end

local function rule_2_4(r, ledger)
  if r.b < 57579 then r.b = bxor(r.b, 115) else r.f = band(r.f + 115, 65535) end
  ledger[band(r.c, 127)] = band(ledger[35] + r.f, 65535)
  ledger[band(r.f, 127)] = band(ledger[29] + r.f, 65535)
  if r.f < 59699 then r.a = bxor(r.a, 105) else r.c = band(r.c + 105, 65535) end
end

local function rule_2_5(r, ledger)
  if r.f < 2760 then r.c = bxor(r.c, 59) else r.b = band(r.b + 59, 65535) end
  if r.f < 1757 then r.e = bxor(r.e, 21) else r.b = band(r.b + 21, 65535) end
  r.d = bxor(r.d, ledger[r.f % 17])
  ledger[band(r.b, 127)] = band(ledger[71] + r.a, 65535)
  if r.f < 117 then r.c = bxor(r.c, 71) else r.e = band(r.e + 71, 65535) end
  r.f = bxor(r.f, ledger[r.a % 107])
end

local function rule_2_6(r, ledger)
  r.e = bxor(r.e, ledger[r.e % 115])
  r.f = band(r.f + r.f * 109 + 2922, 65535)
  if r.c < 3966 then r.d = bxor(r.d, 109) else r.b = band(r.b + 109, 65535) end
  ledger[band(r.b, 127)] = band(ledger[29] + r.a, 65535)
end

local function rule_2_7(r, ledger)
  r.d = bxor(r.d, ledger[r.c % 49])
  ledger[band(r.f, 127)] = band(ledger[49] + r.b, 65535)
  r.a = band(r.a + r.f * 77 + 62336, 65535)
  r.c = bxor(r.c, ledger[r.e % 33])
  if r.c < 2221 then r.b = bxor(r.b, 85) else r.e = band(r.e + 85, 65535) end
end

local function rule_2_8(r, ledger)
  r.c = band(r.c + r.a * 15 + 59008, 65535)
  r.b = bxor(r.b, ledger[r.d % 33])
  r.d = bxor(r.d, ledger[r.f % 109])
end

local function rule_2_9(r, ledger)
  if r.d < 2413 then r.d = bxor(r.d, 35) else r.e = band(r.e + 35, 65535) end
  if r.b < 5331 then r.f = bxor(r.f, 13) else r.c = band(r.c + 13, 65535) end
  r.b = bxor(r.b, ledger[r.c % 15])
  r.b = bxor(r.b, ledger[r.b % 85])
  ledger[band(r.e, 127)] = band(ledger[113] + r.d, 65535)
  ledger[band(r.c, 127)] = band(ledger[105] + r.e, 65535)
end

local function rule_2_10(r, ledger)
  r.c = band(r.c + r.e * 55 + 3359, 65535)
  r.d = band(r.d + r.e * 95 + 3197, 65535)
  r.c = bxor(r.c, ledger[r.c % 87])
end

local function rule_2_11(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[17] + r.d, 65535)
  r.e = bxor(r.e, ledger[r.b % 13])
  r.d = band(r.d + r.f * 85 + 2283, 65535)
  if r.e < 4554 then r.e = bxor(r.e, 111) else r.f = band(r.f + 111, 65535) end
  r.a = bxor(r.a, ledger[r.d % 51])
  r.f = bxor(r.f, ledger[r.c % 101])
end

local function stage_2(r, ledger)
  rule_2_0(r, ledger)
  rule_2_1(r, ledger)
  rule_2_2(r, ledger)
  rule_2_3(r, ledger)
  rule_2_4(r, ledger)
  rule_2_5(r, ledger)
  rule_2_6(r, ledger)
  rule_2_7(r, ledger)
  rule_2_8(r, ledger)
  rule_2_9(r, ledger)
  rule_2_10(r, ledger)
  rule_2_11(r, ledger)
end

local function rule_3_0(r, ledger)
  ledger[band(r.a, 127)] = band(ledger[23] + r.b, 65535)
  r.d = band(r.d + r.c * 45 + 12681, 65535)
  r.b = bxor(r.b, ledger[r.c % 53])
  r.b = band(r.b + r.f * 109 + 56503, 65535)
  r.c = band(r.c + r.c * 57 + 4127, 65535)
end

local function rule_3_1(r, ledger)
  r.d = bxor(r.d, ledger[r.d % 67])
  r.a = band(r.a + r.e * 117 + 27834, 65535)
  r.b = bxor(r.b, ledger[r.e % 15])
  ledger[band(r.e, 127)] = band(ledger[61] + r.f, 65535)
end

local function rule_3_2(r, ledger)
  r.d = band(r.d + r.e * 49 + 3075, 65535)
  r.a = bxor(r.a, ledger[r.a % 35])
  r.c = bxor(r.c, ledger[r.e % 101])
  ledger[band(r.f, 127)] = band(ledger[93] + r.b, 65535)
  r.d = band(r.d + r.e * 41 + 55291, 65535)
end

local function rule_3_3(r, ledger)
  ledger[band(r.f, 127)] = band(ledger[73] + r.d, 65535)
  r.c = band(r.c + r.a * 93 + 5866, 65535)
  r.c = band(r.c + r.b * 121 + 3117, 65535)
  r.c = band(r.c + r.d * 13 + 3833, 65535)
  r.e = band(r.e + r.e * 105 + 34807, 65535)
  r.c = band(r.c + r.f * 121 + 3289, 65535)
end

local function rule_3_4(r, ledger)
  r.a = band(r.a + r.a * 95 + 2803, 65535)
  ledger[band(r.a, 127)] = band(ledger[77] + r.f, 65535)
  r.f = band(r.f + r.c * 75 + 4760, 65535)
  if r.e < 3356 then r.a = bxor(r.a, 67) else r.e = band(r.e + 67, 65535) end
end

local function rule_3_5(r, ledger)
  r.e = band(r.e + r.c * 9 + 360, 65535)
  r.e = band(r.e + r.b * 87 + 4024, 65535)
  r.b = bxor(r.b, ledger[r.e % 19])
  r.e = band(r.e + r.c * 89 + 49518, 65535)
end

local function rule_3_6(r, ledger)
  r.c = bxor(r.c, ledger[r.f % 75])
  r.a = band(r.a + r.e * 111 + 2169, 65535)
  ledger[band(r.c, 127)] = band(ledger[13] + r.d, 65535)
  r.a = bxor(r.a, ledger[r.f % 19])
  if r.b < 59647 then r.f = bxor(r.f, 39) else r.b = band(r.b + 39, 65535) end
end

local function rule_3_7(r, ledger)
  r.c = bxor(r.c, ledger[r.b % 97])
  if r.c < 1091 then r.f = bxor(r.f, 27) else r.b = band(r.b + 27, 65535) end
  r.a = band(r.a + r.b * 105 + 39344, 65535)
  if r.a < 2481 then r.b = bxor(r.b, 31) else r.f = band(r.f + 31, 65535) end
end

local function rule_3_8(r, ledger)
  r.e = band(r.e + r.b * 39 + 5873, 65535)
  r.c = bxor(r.c, ledger[r.a % 75])
  ledger[band(r.e, 127)] = band(ledger[93] + r.a, 65535)
  r.f = bxor(r.f, ledger[r.b % 25])
end

local function rule_3_9(r, ledger)
  if r.c < 39285 then r.d = bxor(r.d, 37) else r.e = band(r.e + 37, 65535) end
  ledger[band(r.e, 127)] = band(ledger[121] + r.e, 65535)
  if r.a < 4441 then r.d = bxor(r.d, 53) else r.d = band(r.d + 53, 65535) end
end

local function rule_3_10(r, ledger)
  r.b = bxor(r.b, ledger[r.b % 41])
  ledger[band(r.e, 127)] = band(ledger[89] + r.d, 65535)
  if r.f < 1419 then r.c = bxor(r.c, 63) else r.b = band(r.b + 63, 65535) end
  r.b = band(r.b + r.f * 83 + 22355, 65535)
  if r.a < 34247 then r.c = bxor(r.c, 103) else r.b = band(r.b + 103, 65535) end
  if r.b < 26292 then r.a = bxor(r.a, 59) else r.b = band(r.b + 59, 65535) end
end

local function rule_3_11(r, ledger)
  r.e = bxor(r.e, ledger[r.e % 83])
  if r.f < 151 then r.f = bxor(r.f, 121) else r.b = band(r.b + 121, 65535) end
  if r.f < 151 then r.f = bxor(r.f, 85) else r.a = band(r.a + 85, 65535) end
  ledger[band(r.d, 127)] = band(ledger[65] + r.c, 65535)
  ledger[band(r.f, 127)] = band(ledger[55] + r.f, 65535)
end

local function stage_3(r, ledger)
  rule_3_0(r, ledger)
  rule_3_1(r, ledger)
  rule_3_2(r, ledger)
  rule_3_3(r, ledger)
  rule_3_4(r, ledger)
  rule_3_5(r, ledger)
  rule_3_6(r, ledger)
  rule_3_7(r, ledger)
  rule_3_8(r, ledger)
  rule_3_9(r, ledger)
  rule_3_10(r, ledger)
  rule_3_11(r, ledger)
end

local function rule_4_0(r, ledger)
  if r.c < 23493 then r.b = bxor(r.b, 85) else r.f = band(r.f + 85, 65535) end
  if r.e < 49449 then r.b = bxor(r.b, 67) else r.b = band(r.b + 67, 65535) end
  r.d = band(r.d + r.a * 95 + 14150, 65535)
  r.b = band(r.b + r.a * 85 + 2180, 65535)
  ledger[band(r.f, 127)] = band(ledger[105] + r.a, 65535)
end

local function rule_4_1(r, ledger)
  r.a = band(r.a + r.e * 17 + 4215, 65535)
  r.e = band(r.e + r.e * 69 + 11916, 65535)
  r.b = bxor(r.b, ledger[r.d % 115])
  if r.a < 22110 then r.c = bxor(r.c, 3) else r.b = band(r.b + 3, 65535) end
end

local function rule_4_2(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[37] + r.b, 65535)
  r.b = bxor(r.b, ledger[r.c % 37])
  ledger[band(r.b, 127)] = band(ledger[77] + r.f, 65535)
  ledger[band(r.c, 127)] = band(ledger[65] + r.b, 65535)
  if r.a < 49334 then r.d = bxor(r.d, 33) else r.d = band(r.d + 33, 65535) end
  ledger[band(r.a, 127)] = band(ledger[13] + r.a, 65535)
end

local function rule_4_3(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[101] + r.b, 65535)
  r.a = band(r.a + r.f * 49 + 34654, 65535)
  r.f = band(r.f + r.d * 25 + 4732, 65535)
  if r.a < 3777 then r.d = bxor(r.d, 57) else r.f = band(r.f + 57, 65535) end
end

local function rule_4_4(r, ledger)
  ledger[band(r.e, 127)] = band(ledger[15] + r.b, 65535)
  ledger[band(r.d, 127)] = band(ledger[43] + r.f, 65535)
  if r.a < 52688 then r.a = bxor(r.a, 103) else r.f = band(r.f + 103, 65535) end
  r.e = bxor(r.e, ledger[r.d % 15])
  ledger[band(r.f, 127)] = band(ledger[41] + r.a, 65535)
  ledger[band(r.b, 127)] = band(ledger[117] + r.d, 65535)
end

local function rule_4_5(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[33] + r.b, 65535)
  if r.f < 19575 then r.d = bxor(r.d, 25) else r.b = band(r.b + 25, 65535) end
  r.a = bxor(r.a, ledger[r.f % 33])
  ledger[band(r.a, 127)] = band(ledger[73] + r.e, 65535)
  r.b = bxor(r.b, ledger[r.c % 99])
  ledger[band(r.c, 127)] = band(ledger[31] + r.c, 65535)
end

local function rule_4_6(r, ledger)
  r.e = band(r.e + r.c * 91 + 56395, 65535)
  r.f = band(r.f + r.b * 95 + 3668, 65535)
  ledger[band(r.d, 127)] = band(ledger[47] + r.a, 65535)
end

local function rule_4_7(r, ledger)
  if r.f < 56861 then r.d = bxor(r.d, 119) else r.c = band(r.c + 119, 65535) end
  ledger[band(r.c, 127)] = band(ledger[87] + r.a, 65535)
  r.e = bxor(r.e, ledger[r.a % 39])
  ledger[band(r.c, 127)] = band(ledger[45] + r.e, 65535)
  ledger[band(r.b, 127)] = band(ledger[77] + r.d, 65535)
end

local function rule_4_8(r, ledger)
  r.c = bxor(r.c, ledger[r.a % 43])
  if r.e < 5355 then r.b = bxor(r.b, 27) else r.e = band(r.e + 27, 65535) end
  r.e = band(r.e + r.e * 113 + 17628, 65535)
  if r.a < 22948 then r.a = bxor(r.a, 3) else r.e = band(r.e + 3, 65535) end
end

local function rule_4_9(r, ledger)
  r.c = bxor(r.c, ledger[r.c % 33])
  ledger[band(r.d, 127)] = band(ledger[25] + r.b, 65535)
  ledger[band(r.b, 127)] = band(ledger[105] + r.d, 65535)
end

local function rule_4_10(r, ledger)
  ledger[band(r.b, 127)] = band(ledger[77] + r.e, 65535)
  r.e = bxor(r.e, ledger[r.b % 61])
  r.a = band(r.a + r.a * 83 + 37027, 65535)
  if r.b < 63171 then r.e = bxor(r.e, 71) else r.b = band(r.b + 71, 65535) end
end

local function rule_4_11(r, ledger)
  ledger[band(r.a, 127)] = band(ledger[87] + r.c, 65535)
  r.d = bxor(r.d, ledger[r.d % 115])
  ledger[band(r.d, 127)] = band(ledger[31] + r.e, 65535)
  r.d = band(r.d + r.b * 37 + 1153, 65535)
  ledger[band(r.e, 127)] = band(ledger[49] + r.f, 65535)
  r.a = band(r.a + r.a * 79 + 3623, 65535)
end

local function stage_4(r, ledger)
  rule_4_0(r, ledger)
  rule_4_1(r, ledger)
  rule_4_2(r, ledger)
  rule_4_3(r, ledger)
  rule_4_4(r, ledger)
  rule_4_5(r, ledger)
  rule_4_6(r, ledger)
  rule_4_7(r, ledger)
  rule_4_8(r, ledger)
  rule_4_9(r, ledger)
  rule_4_10(r, ledger)
  rule_4_11(r, ledger)
end

local function rule_5_0(r, ledger)
  r.f = bxor(r.f, ledger[r.a % 65])
  r.c = bxor(r.c, ledger[r.b % 33])
  if r.e < 908 then r.d = bxor(r.d, 95) else r.c = band(r.c + 95, 65535) end
  r.d = bxor(r.d, ledger[r.e % 81])
end

local function rule_5_1(r, ledger)
  r.c = band(r.c + r.c * 95 + 4342, 65535)
  if r.a < 5069 then r.f = bxor(r.f, 101) else r.d = band(r.d + 101, 65535) end
  if r.d < 41896 then r.a = bxor(r.a, 115) else r.b = band(r.b + 115, 65535) end
  if r.c < 4087 then r.e = bxor(r.e, 13) else r.e = band(r.e + 13, 65535) end
end

local function rule_5_2(r, ledger)
  r.c = bxor(r.c, ledger[r.a % 33])
  r.b = band(r.b + r.f * 67 + 4064, 65535)
  if r.a < 24359 then r.d = bxor(r.d, 77) else r.e = band(r.e + 77, 65535) end
  r.e = bxor(r.e, ledger[r.c % 107])
  if r.b < 2160 then r.d = bxor(r.d, 35) else r.c = band(r.c + 35, 65535) end
  ledger[band(r.e, 127)] = band(ledger[69] + r.e, 65535)
end

local function rule_5_3(r, ledger)
  r.e = band(r.e + r.a * 71 + 50990, 65535)
  ledger[band(r.e, 127)] = band(ledger[95] + r.b, 65535)
  r.f = bxor(r.f, ledger[r.a % 7])
end

local function rule_5_4(r, ledger)
  r.f = bxor(r.f, ledger[r.f % 101])
  if r.b < 36622 then r.b = bxor(r.b, 35) else r.e = band(r.e + 35, 65535) end
  ledger[band(r.b, 127)] = band(ledger[7] + r.e, 65535)
  r.f = band(r.f + r.e * 107 + 48390, 65535)
  if r.c < 2517 then r.a = bxor(r.a, 85) else r.d = band(r.d + 85, 65535) end
  r.c = bxor(r.c, ledger[r.f % 13])
end

local function rule_5_5(r, ledger)
  r.e = band(r.e + r.e * 81 + 61630, 65535)
  r.c = bxor(r.c, ledger[r.f % 79])
  if r.e < 2439 then r.e = bxor(r.e, 67) else r.a = band(r.a + 67, 65535) end
  r.b = bxor(r.b, ledger[r.c % 15])
  ledger[band(r.d, 127)] = band(ledger[31] + r.f, 65535)
  ledger[band(r.c, 127)] = band(ledger[119] + r.f, 65535)
end

local function rule_5_6(r, ledger)
  if r.f < 9177 then r.b = bxor(r.b, 119) else r.f = band(r.f + 119, 65535) end
  r.f = band(r.f + r.a * 71 + 5703, 65535)
  ledger[band(r.c, 127)] = band(ledger[111] + r.b, 65535)
end

local function rule_5_7(r, ledger)
  r.b = band(r.b + r.f * 113 + 38654, 65535)
  r.c = band(r.c + r.f * 109 + 61615, 65535)
  r.c = band(r.c + r.b * 83 + 52130, 65535)
end

local function rule_5_8(r, ledger)
  r.b = bxor(r.b, ledger[r.b % 89])
  r.b = bxor(r.b, ledger[r.d % 67])
  r.e = bxor(r.e, ledger[r.b % 77])
end

local function rule_5_9(r, ledger)
  r.c = bxor(r.c, ledger[r.b % 79])
  ledger[band(r.d, 127)] = band(ledger[29] + r.b, 65535)
  if r.d < 31053 then r.f = bxor(r.f, 63) else r.c = band(r.c + 63, 65535) end
  r.f = band(r.f + r.d * 37 + 83, 65535)
  r.f = band(r.f + r.c * 5 + 47476, 65535)
end

local function rule_5_10(r, ledger)
  r.e = bxor(r.e, ledger[r.e % 83])
  r.f = bxor(r.f, ledger[r.f % 7])
  r.f = bxor(r.f, ledger[r.e % 11])
  r.b = band(r.b + r.a * 71 + 37936, 65535)
  if r.b < 27435 then r.c = bxor(r.c, 93) else r.a = band(r.a + 93, 65535) end
  r.f = band(r.f + r.c * 7 + 964, 65535)
end

local function rule_5_11(r, ledger)
  if r.e < 172 then r.c = bxor(r.c, 73) else r.b = band(r.b + 73, 65535) end
  ledger[band(r.f, 127)] = band(ledger[47] + r.a, 65535)
  r.c = bxor(r.c, ledger[r.e % 17])
  r.f = band(r.f + r.d * 119 + 3619, 65535)
end

local function stage_5(r, ledger)
  rule_5_0(r, ledger)
  rule_5_1(r, ledger)
  rule_5_2(r, ledger)
  rule_5_3(r, ledger)
  rule_5_4(r, ledger)
  rule_5_5(r, ledger)
  rule_5_6(r, ledger)
  rule_5_7(r, ledger)
  rule_5_8(r, ledger)
  rule_5_9(r, ledger)
  rule_5_10(r, ledger)
  rule_5_11(r, ledger)
end

local function rule_6_0(r, ledger)
  if r.e < 1577 then r.c = bxor(r.c, 111) else r.e = band(r.e + 111, 65535) end
  if r.b < 2851 then r.c = bxor(r.c, 63) else r.f = band(r.f + 63, 65535) end
  r.e = bxor(r.e, ledger[r.b % 7])
  r.d = band(r.d + r.e * 55 + 23292, 65535)
  ledger[band(r.a, 127)] = band(ledger[19] + r.a, 65535)
  if r.f < 50 then r.f = bxor(r.f, 45) else r.b = band(r.b + 45, 65535) end
end

local function rule_6_1(r, ledger)
  r.a = band(r.a + r.f * 95 + 33062, 65535)
  if r.f < 2439 then r.a = bxor(r.a, 45) else r.e = band(r.e + 45, 65535) end
  ledger[band(r.f, 127)] = band(ledger[81] + r.d, 65535)
  if r.b < 5135 then r.c = bxor(r.c, 21) else r.d = band(r.d + 21, 65535) end
  if r.a < 4848 then r.d = bxor(r.d, 31) else r.e = band(r.e + 31, 65535) end
  ledger[band(r.a, 127)] = band(ledger[7] + r.d, 65535)
end

local function rule_6_2(r, ledger)
  r.d = band(r.d + r.d * 97 + 53314, 65535)
  r.e = bxor(r.e, ledger[r.e % 27])
  ledger[band(r.c, 127)] = band(ledger[99] + r.e, 65535)
  ledger[band(r.d, 127)] = band(ledger[115] + r.c, 65535)
end

local function rule_6_3(r, ledger)
  ledger[band(r.f, 127)] = band(ledger[93] + r.b, 65535)
  r.d = band(r.d + r.b * 95 + 4856, 65535)
  r.c = band(r.c + r.b * 29 + 2560, 65535)
  ledger[band(r.f, 127)] = band(ledger[107] + r.e, 65535)
end

local function rule_6_4(r, ledger)
  r.a = bxor(r.a, ledger[r.c % 61])
  r.b = band(r.b + r.d * 35 + 4046, 65535)
  if r.e < 1914 then r.e = bxor(r.e, 3) else r.c = band(r.c + 3, 65535) end
  if r.e < 62233 then r.f = bxor(r.f, 55) else r.c = band(r.c + 55, 65535) end
  if r.f < 14846 then r.e = bxor(r.e, 73) else r.a = band(r.a + 73, 65535) end
end

local function rule_6_5(r, ledger)
  r.a = band(r.a + r.c * 65 + 3726, 65535)
  ledger[band(r.d, 127)] = band(ledger[47] + r.f, 65535)
  ledger[band(r.a, 127)] = band(ledger[13] + r.d, 65535)
  r.a = band(r.a + r.b * 11 + 26639, 65535)
  r.a = band(r.a + r.d * 63 + 32554, 65535)
  r.f = bxor(r.f, ledger[r.e % 85])
end

local function rule_6_6(r, ledger)
  if r.b < 13527 then r.d = bxor(r.d, 37) else r.e = band(r.e + 37, 65535) end
  r.b = bxor(r.b, ledger[r.f % 81])
  ledger[band(r.e, 127)] = band(ledger[7] + r.d, 65535)
end

local function rule_6_7(r, ledger)
  if r.d < 1309 then r.b = bxor(r.b, 37) else r.c = band(r.c + 37, 65535) end
  ledger[band(r.b, 127)] = band(ledger[7] + r.f, 65535)
  ledger[band(r.f, 127)] = band(ledger[101] + r.f, 65535)
  r.d = band(r.d + r.e * 83 + 2990, 65535)
end

local function rule_6_8(r, ledger)
  if r.f < 141 then r.e = bxor(r.e, 47) else r.c = band(r.c + 47, 65535) end
  if r.a < 5230 then r.d = bxor(r.d, 85) else r.c = band(r.c + 85, 65535) end
  ledger[band(r.c, 127)] = band(ledger[89] + r.b, 65535)
end

local function rule_6_9(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[57] + r.b, 65535)
  r.a = band(r.a + r.a * 91 + 3884, 65535)
  ledger[band(r.d, 127)] = band(ledger[79] + r.b, 65535)
end

local function rule_6_10(r, ledger)
  r.d = bxor(r.d, ledger[r.b % 45])
  r.b = bxor(r.b, ledger[r.f % 53])
  r.d = bxor(r.d, ledger[r.c % 83])
  if r.d < 649 then r.c = bxor(r.c, 63) else r.b = band(r.b + 63, 65535) end
  r.d = bxor(r.d, ledger[r.c % 11])
  ledger[band(r.b, 127)] = band(ledger[65] + r.b, 65535)
end

local function rule_6_11(r, ledger)
  r.d = band(r.d + r.d * 61 + 2360, 65535)
  ledger[band(r.d, 127)] = band(ledger[49] + r.c, 65535)
  if r.d < 17315 then r.e = bxor(r.e, 23) else r.b = band(r.b + 23, 65535) end
  ledger[band(r.b, 127)] = band(ledger[59] + r.c, 65535)
end

local function stage_6(r, ledger)
  rule_6_0(r, ledger)
  rule_6_1(r, ledger)
  rule_6_2(r, ledger)
  rule_6_3(r, ledger)
  rule_6_4(r, ledger)
  rule_6_5(r, ledger)
  rule_6_6(r, ledger)
  rule_6_7(r, ledger)
  rule_6_8(r, ledger)
  rule_6_9(r, ledger)
  rule_6_10(r, ledger)
  rule_6_11(r, ledger)
end

local function rule_7_0(r, ledger)
  if r.d < 49400 then r.f = bxor(r.f, 73) else r.f = band(r.f + 73, 65535) end
  ledger[band(r.b, 127)] = band(ledger[67] + r.e, 65535)
  ledger[band(r.b, 127)] = band(ledger[109] + r.d, 65535)
  ledger[band(r.f, 127)] = band(ledger[87] + r.e, 65535)
end

local function rule_7_1(r, ledger)
  r.c = band(r.c + r.d * 91 + 39061, 65535)
  ledger[band(r.d, 127)] = band(ledger[87] + r.e, 65535)
  ledger[band(r.c, 127)] = band(ledger[21] + r.c, 65535)
  ledger[band(r.b, 127)] = band(ledger[27] + r.a, 65535)
  r.c = band(r.c + r.e * 81 + 14956, 65535)
  r.c = band(r.c + r.f * 115 + 3221, 65535)
end

local function rule_7_2(r, ledger)
  r.a = band(r.a + r.b * 81 + 833, 65535)
  r.a = bxor(r.a, ledger[r.f % 11])
  if r.a < 599 then r.c = bxor(r.c, 103) else r.b = band(r.b + 103, 65535) end
end

local function rule_7_3(r, ledger)
  if r.d < 3918 then r.e = bxor(r.e, 5) else r.a = band(r.a + 5, 65535) end
  ledger[band(r.e, 127)] = band(ledger[25] + r.c, 65535)
  r.a = bxor(r.a, ledger[r.d % 85])
  ledger[band(r.a, 127)] = band(ledger[25] + r.f, 65535)
  ledger[band(r.c, 127)] = band(ledger[109] + r.d, 65535)
end

local function rule_7_4(r, ledger)
  r.a = bxor(r.a, ledger[r.d % 73])
  r.f = band(r.f + r.f * 19 + 1399, 65535)
  r.d = band(r.d + r.e * 17 + 1121, 65535)
  r.f = band(r.f + r.c * 9 + 50984, 65535)
  if r.f < 1747 then r.c = bxor(r.c, 59) else r.f = band(r.f + 59, 65535) end
end

local function rule_7_5(r, ledger)
  r.f = band(r.f + r.b * 15 + 58269, 65535)
  r.a = band(r.a + r.e * 35 + 1148, 65535)
  if r.c < 1473 then r.d = bxor(r.d, 97) else r.d = band(r.d + 97, 65535) end
end

local function rule_7_6(r, ledger)
  r.a = bxor(r.a, ledger[r.e % 5])
  ledger[band(r.f, 127)] = band(ledger[77] + r.a, 65535)
  if r.d < 1930 then r.c = bxor(r.c, 25) else r.a = band(r.a + 25, 65535) end
end

local function rule_7_7(r, ledger)
  r.f = band(r.f + r.d * 97 + 43411, 65535)
  ledger[band(r.e, 127)] = band(ledger[55] + r.b, 65535)
  r.f = bxor(r.f, ledger[r.e % 113])
  ledger[band(r.b, 127)] = band(ledger[25] + r.d, 65535)
  if r.b < 40238 then r.f = bxor(r.f, 89) else r.a = band(r.a + 89, 65535) end
end

local function rule_7_8(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[25] + r.b, 65535)
  r.b = bxor(r.b, ledger[r.d % 21])
  r.b = bxor(r.b, ledger[r.b % 71])
  if r.f < 4159 then r.a = bxor(r.a, 71) else r.f = band(r.f + 71, 65535) end
end

local function rule_7_9(r, ledger)
  r.e = band(r.e + r.a * 79 + 48617, 65535)
  r.d = bxor(r.d, ledger[r.e % 63])
  if r.f < 5987 then r.a = bxor(r.a, 97) else r.f = band(r.f + 97, 65535) end
  r.c = band(r.c + r.f * 119 + 8059, 65535)
  r.a = bxor(r.a, ledger[r.a % 79])
  ledger[band(r.c, 127)] = band(ledger[83] + r.e, 65535)
end

local function rule_7_10(r, ledger)
  r.d = bxor(r.d, ledger[r.d % 111])
  r.b = band(r.b + r.e * 101 + 36326, 65535)
  ledger[band(r.c, 127)] = band(ledger[29] + r.a, 65535)
  ledger[band(r.d, 127)] = band(ledger[67] + r.b, 65535)
  if r.c < 50197 then r.b = bxor(r.b, 31) else r.b = band(r.b + 31, 65535) end
end

local function rule_7_11(r, ledger)
  r.a = band(r.a + r.b * 13 + 1397, 65535)
  ledger[band(r.b, 127)] = band(ledger[91] + r.c, 65535)
  ledger[band(r.c, 127)] = band(ledger[35] + r.d, 65535)
  r.d = band(r.d + r.d * 21 + 13756, 65535)
end

local function stage_7(r, ledger)
  rule_7_0(r, ledger)
  rule_7_1(r, ledger)
  rule_7_2(r, ledger)
  rule_7_3(r, ledger)
  rule_7_4(r, ledger)
  rule_7_5(r, ledger)
  rule_7_6(r, ledger)
  rule_7_7(r, ledger)
  rule_7_8(r, ledger)
  rule_7_9(r, ledger)
  rule_7_10(r, ledger)
  rule_7_11(r, ledger)
end

local function rule_8_0(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[73] + r.c, 65535)
  ledger[band(r.e, 127)] = band(ledger[59] + r.f, 65535)
  ledger[band(r.d, 127)] = band(ledger[7] + r.b, 65535)
  if r.f < 1608 then r.c = bxor(r.c, 55) else r.d = band(r.d + 55, 65535) end
  r.c = band(r.c + r.e * 121 + 19730, 65535)
  ledger[band(r.d, 127)] = band(ledger[55] + r.e, 65535)
end

local function rule_8_1(r, ledger)
  r.a = bxor(r.a, ledger[r.f % 83])
  ledger[band(r.e, 127)] = band(ledger[29] + r.d, 65535)
  if r.d < 60230 then r.d = bxor(r.d, 63) else r.d = band(r.d + 63, 65535) end
  r.b = bxor(r.b, ledger[r.a % 93])
  ledger[band(r.e, 127)] = band(ledger[39] + r.d, 65535)
  if r.b < 4055 then r.d = bxor(r.d, 83) else r.d = band(r.d + 83, 65535) end
end

local function rule_8_2(r, ledger)
  r.c = band(r.c + r.c * 33 + 3592, 65535)
  r.b = bxor(r.b, ledger[r.b % 5])
  r.d = bxor(r.d, ledger[r.d % 35])
  if r.c < 57457 then r.c = bxor(r.c, 15) else r.d = band(r.d + 15, 65535) end
  if r.b < 5360 then r.f = bxor(r.f, 23) else r.e = band(r.e + 23, 65535) end
  if r.d < 29680 then r.f = bxor(r.f, 59) else r.b = band(r.b + 59, 65535) end
end

local function rule_8_3(r, ledger)
  r.b = bxor(r.b, ledger[r.e % 117])
  if r.a < 12165 then r.c = bxor(r.c, 37) else r.b = band(r.b + 37, 65535) end
  if r.a < 5825 then r.b = bxor(r.b, 109) else r.d = band(r.d + 109, 65535) end
  r.c = bxor(r.c, ledger[r.f % 99])
  r.b = band(r.b + r.d * 101 + 2387, 65535)
  r.a = bxor(r.a, ledger[r.e % 71])
end

local function rule_8_4(r, ledger)
  if r.d < 4198 then r.d = bxor(r.d, 15) else r.b = band(r.b + 15, 65535) end
  r.e = bxor(r.e, ledger[r.d % 97])
  r.c = band(r.c + r.a * 13 + 65357, 65535)
  if r.c < 65290 then r.c = bxor(r.c, 11) else r.e = band(r.e + 11, 65535) end
  r.d = band(r.d + r.c * 23 + 32572, 65535)
  r.b = bxor(r.b, ledger[r.c % 115])
end

local function rule_8_5(r, ledger)
  r.b = bxor(r.b, ledger[r.b % 113])
  ledger[band(r.d, 127)] = band(ledger[67] + r.e, 65535)
  ledger[band(r.d, 127)] = band(ledger[51] + r.b, 65535)
  if r.b < 4656 then r.d = bxor(r.d, 83) else r.f = band(r.f + 83, 65535) end
  ledger[band(r.e, 127)] = band(ledger[97] + r.c, 65535)
  ledger[band(r.b, 127)] = band(ledger[19] + r.c, 65535)
end

local function rule_8_6(r, ledger)
  r.b = bxor(r.b, ledger[r.c % 77])
  ledger[band(r.f, 127)] = band(ledger[77] + r.b, 65535)
  ledger[band(r.c, 127)] = band(ledger[83] + r.a, 65535)
  r.d = band(r.d + r.d * 71 + 58709, 65535)
end

local function rule_8_7(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[17] + r.c, 65535)
  r.f = band(r.f + r.d * 19 + 61591, 65535)
  r.a = bxor(r.a, ledger[r.e % 83])
  if r.d < 4203 then r.b = bxor(r.b, 53) else r.f = band(r.f + 53, 65535) end
end

local function rule_8_8(r, ledger)
  r.f = bxor(r.f, ledger[r.b % 97])
  ledger[band(r.a, 127)] = band(ledger[37] + r.a, 65535)
  r.b = bxor(r.b, ledger[r.c % 79])
  ledger[band(r.b, 127)] = band(ledger[37] + r.c, 65535)
end

local function rule_8_9(r, ledger)
  r.b = band(r.b + r.d * 97 + 51547, 65535)
  if r.b < 18831 then r.a = bxor(r.a, 27) else r.e = band(r.e + 27, 65535) end
  r.a = bxor(r.a, ledger[r.f % 113])
  ledger[band(r.c, 127)] = band(ledger[101] + r.d, 65535)
  r.c = band(r.c + r.e * 79 + 61662, 65535)
  ledger[band(r.d, 127)] = band(ledger[23] + r.b, 65535)
end

local function rule_8_10(r, ledger)
  ledger[band(r.e, 127)] = band(ledger[65] + r.f, 65535)
  ledger[band(r.e, 127)] = band(ledger[65] + r.e, 65535)
  r.f = bxor(r.f, ledger[r.a % 5])
end

local function rule_8_11(r, ledger)
  ledger[band(r.e, 127)] = band(ledger[101] + r.e, 65535)
  if r.b < 20965 then r.a = bxor(r.a, 107) else r.f = band(r.f + 107, 65535) end
  r.d = band(r.d + r.c * 81 + 4536, 65535)
  r.f = band(r.f + r.f * 59 + 2440, 65535)
  if r.e < 39659 then r.c = bxor(r.c, 43) else r.b = band(r.b + 43, 65535) end
  r.e = band(r.e + r.b * 105 + 5919, 65535)
end

local function stage_8(r, ledger)
  rule_8_0(r, ledger)
  rule_8_1(r, ledger)
  rule_8_2(r, ledger)
  rule_8_3(r, ledger)
  rule_8_4(r, ledger)
  rule_8_5(r, ledger)
  rule_8_6(r, ledger)
  rule_8_7(r, ledger)
  rule_8_8(r, ledger)
  rule_8_9(r, ledger)
  rule_8_10(r, ledger)
  rule_8_11(r, ledger)
end

local function rule_9_0(r, ledger)
  r.a = bxor(r.a, ledger[r.c % 43])
  r.f = bxor(r.f, ledger[r.f % 101])
  r.c = bxor(r.c, ledger[r.e % 43])
  ledger[band(r.b, 127)] = band(ledger[115] + r.b, 65535)
  r.a = band(r.a + r.b * 73 + 1722, 65535)
end

local function rule_9_1(r, ledger)
  if r.b < 39060 then r.b = bxor(r.b, 65) else r.c = band(r.c + 65, 65535) end
  if r.e < 51669 then r.d = bxor(r.d, 55) else r.a = band(r.a + 55, 65535) end
  r.e = bxor(r.e, ledger[r.e % 105])
  ledger[band(r.b, 127)] = band(ledger[107] + r.f, 65535)
end

local function rule_9_2(r, ledger)
  r.f = bxor(r.f, ledger[r.d % 25])
  ledger[band(r.f, 127)] = band(ledger[21] + r.b, 65535)
  ledger[band(r.c, 127)] = band(ledger[3] + r.f, 65535)
  r.b = band(r.b + r.e * 113 + 5421, 65535)
  ledger[band(r.d, 127)] = band(ledger[53] + r.b, 65535)
  if r.a < 38623 then r.e = bxor(r.e, 97) else r.a = band(r.a + 97, 65535) end
end

local function rule_9_3(r, ledger)
  r.b = bxor(r.b, ledger[r.d % 31])
  if r.b < 37407 then r.a = bxor(r.a, 69) else r.c = band(r.c + 69, 65535) end
  r.b = bxor(r.b, ledger[r.a % 53])
  r.d = bxor(r.d, ledger[r.a % 21])
  if r.a < 55100 then r.a = bxor(r.a, 35) else r.f = band(r.f + 35, 65535) end
end

local function rule_9_4(r, ledger)
  if r.f < 12861 then r.d = bxor(r.d, 105) else r.e = band(r.e + 105, 65535) end
  r.a = bxor(r.a, ledger[r.f % 33])
  if r.e < 9501 then r.a = bxor(r.a, 21) else r.f = band(r.f + 21, 65535) end
  r.e = band(r.e + r.d * 5 + 4400, 65535)
  r.e = band(r.e + r.d * 111 + 62589, 65535)
  r.c = bxor(r.c, ledger[r.b % 5])
end

local function rule_9_5(r, ledger)
  ledger[band(r.a, 127)] = band(ledger[13] + r.d, 65535)
  r.c = band(r.c + r.d * 39 + 2733, 65535)
  r.d = bxor(r.d, ledger[r.f % 3])
  r.d = band(r.d + r.a * 99 + 3085, 65535)
end

local function rule_9_6(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[69] + r.d, 65535)
  if r.e < 10257 then r.c = bxor(r.c, 7) else r.f = band(r.f + 7, 65535) end
  r.d = band(r.d + r.a * 77 + 1850, 65535)
  r.e = band(r.e + r.f * 111 + 46746, 65535)
  r.e = band(r.e + r.d * 79 + 4739, 65535)
  r.a = bxor(r.a, ledger[r.a % 109])
end

local function rule_9_7(r, ledger)
  r.d = band(r.d + r.e * 35 + 25366, 65535)
  ledger[band(r.c, 127)] = band(ledger[55] + r.c, 65535)
  ledger[band(r.c, 127)] = band(ledger[41] + r.e, 65535)
end

local function rule_9_8(r, ledger)
  r.e = band(r.e + r.f * 51 + 24166, 65535)
  if r.f < 62484 then r.f = bxor(r.f, 13) else r.d = band(r.d + 13, 65535) end
  r.f = bxor(r.f, ledger[r.b % 17])
  r.b = band(r.b + r.f * 57 + 46679, 65535)
end

local function rule_9_9(r, ledger)
  if r.a < 48513 then r.c = bxor(r.c, 29) else r.d = band(r.d + 29, 65535) end
  r.f = band(r.f + r.c * 83 + 122, 65535)
  ledger[band(r.c, 127)] = band(ledger[87] + r.c, 65535)
end

local function rule_9_10(r, ledger)
  if r.a < 2503 then r.a = bxor(r.a, 105) else r.d = band(r.d + 105, 65535) end
  r.e = band(r.e + r.e * 31 + 4265, 65535)
  ledger[band(r.f, 127)] = band(ledger[97] + r.e, 65535)
  r.e = bxor(r.e, ledger[r.a % 31])
  r.d = band(r.d + r.e * 71 + 67, 65535)
end

local function rule_9_11(r, ledger)
  r.d = band(r.d + r.b * 95 + 18646, 65535)
  if r.e < 43510 then r.e = bxor(r.e, 23) else r.b = band(r.b + 23, 65535) end
  if r.f < 1358 then r.c = bxor(r.c, 107) else r.d = band(r.d + 107, 65535) end
  ledger[band(r.c, 127)] = band(ledger[115] + r.a, 65535)
end

local function stage_9(r, ledger)
  rule_9_0(r, ledger)
  rule_9_1(r, ledger)
  rule_9_2(r, ledger)
  rule_9_3(r, ledger)
  rule_9_4(r, ledger)
  rule_9_5(r, ledger)
  rule_9_6(r, ledger)
  rule_9_7(r, ledger)
  rule_9_8(r, ledger)
  rule_9_9(r, ledger)
  rule_9_10(r, ledger)
  rule_9_11(r, ledger)
end

local function rule_10_0(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[37] + r.a, 65535)
  ledger[band(r.b, 127)] = band(ledger[37] + r.f, 65535)
  ledger[band(r.f, 127)] = band(ledger[121] + r.f, 65535)
  ledger[band(r.f, 127)] = band(ledger[35] + r.e, 65535)
end

local function rule_10_1(r, ledger)
  r.f = band(r.f + r.c * 75 + 36223, 65535)
  if r.a < 20362 then r.c = bxor(r.c, 23) else r.d = band(r.d + 23, 65535) end
  r.d = bxor(r.d, ledger[r.b % 23])
end

local function rule_10_2(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[105] + r.b, 65535)
  r.f = band(r.f + r.b * 61 + 17261, 65535)
  if r.c < 28474 then r.d = bxor(r.d, 97) else r.d = band(r.d + 97, 65535) end
  r.d = bxor(r.d, ledger[r.c % 103])
end

local function rule_10_3(r, ledger)
  r.e = band(r.e + r.f * 73 + 56220, 65535)
  ledger[band(r.a, 127)] = band(ledger[31] + r.e, 65535)
  ledger[band(r.a, 127)] = band(ledger[95] + r.c, 65535)
  r.e = bxor(r.e, ledger[r.c % 31])
  r.c = bxor(r.c, ledger[r.b % 23])
  ledger[band(r.d, 127)] = band(ledger[59] + r.f, 65535)
end

local function rule_10_4(r, ledger)
  r.e = band(r.e + r.f * 27 + 25145, 65535)
  r.b = bxor(r.b, ledger[r.e % 11])
  if r.f < 2173 then r.d = bxor(r.d, 81) else r.a = band(r.a + 81, 65535) end
end

local function rule_10_5(r, ledger)
  r.e = bxor(r.e, ledger[r.c % 41])
  r.f = band(r.f + r.a * 43 + 47985, 65535)
  r.f = bxor(r.f, ledger[r.f % 107])
  r.b = bxor(r.b, ledger[r.f % 47])
  ledger[band(r.a, 127)] = band(ledger[47] + r.f, 65535)
end

local function rule_10_6(r, ledger)
  r.c = bxor(r.c, ledger[r.a % 51])
  if r.b < 4311 then r.e = bxor(r.e, 13) else r.e = band(r.e + 13, 65535) end
  if r.d < 27828 then r.d = bxor(r.d, 7) else r.c = band(r.c + 7, 65535) end
  if r.d < 62376 then r.f = bxor(r.f, 87) else r.d = band(r.d + 87, 65535) end
  r.f = band(r.f + r.e * 5 + 44837, 65535)
  ledger[band(r.e, 127)] = band(ledger[57] + r.e, 65535)
end

local function rule_10_7(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[39] + r.a, 65535)
  r.f = bxor(r.f, ledger[r.f % 101])
  if r.c < 3362 then r.a = bxor(r.a, 63) else r.a = band(r.a + 63, 65535) end
  ledger[band(r.a, 127)] = band(ledger[47] + r.b, 65535)
  if r.b < 36861 then r.f = bxor(r.f, 31) else r.f = band(r.f + 31, 65535) end
end

local function rule_10_8(r, ledger)
  r.f = bxor(r.f, ledger[r.a % 63])
  r.b = bxor(r.b, ledger[r.d % 107])
  r.d = bxor(r.d, ledger[r.d % 77])
end

local function rule_10_9(r, ledger)
  if r.f < 1248 then r.c = bxor(r.c, 109) else r.d = band(r.d + 109, 65535) end
  if r.f < 61694 then r.a = bxor(r.a, 17) else r.a = band(r.a + 17, 65535) end
  r.f = band(r.f + r.f * 107 + 15686, 65535)
end

local function rule_10_10(r, ledger)
  r.b = bxor(r.b, ledger[r.e % 117])
  r.f = bxor(r.f, ledger[r.c % 29])
  r.a = band(r.a + r.c * 57 + 7555, 65535)
end

local function rule_10_11(r, ledger)
  if r.c < 2162 then r.f = bxor(r.f, 81) else r.b = band(r.b + 81, 65535) end
  r.a = band(r.a + r.c * 113 + 17694, 65535)
  if r.d < 57596 then r.c = bxor(r.c, 99) else r.e = band(r.e + 99, 65535) end
  r.d = band(r.d + r.c * 121 + 57242, 65535)
end

local function stage_10(r, ledger)
  rule_10_0(r, ledger)
  rule_10_1(r, ledger)
  rule_10_2(r, ledger)
  rule_10_3(r, ledger)
  rule_10_4(r, ledger)
  rule_10_5(r, ledger)
  rule_10_6(r, ledger)
  rule_10_7(r, ledger)
  rule_10_8(r, ledger)
  rule_10_9(r, ledger)
  rule_10_10(r, ledger)
  rule_10_11(r, ledger)
end

local function rule_11_0(r, ledger)
  if r.d < 25945 then r.b = bxor(r.b, 29) else r.a = band(r.a + 29, 65535) end
  r.a = bxor(r.a, ledger[r.c % 29])
  r.f = band(r.f + r.f * 37 + 1412, 65535)
end

local function rule_11_1(r, ledger)
  r.e = band(r.e + r.a * 117 + 31176, 65535)
  ledger[band(r.f, 127)] = band(ledger[109] + r.a, 65535)
  r.a = bxor(r.a, ledger[r.a % 91])
  r.e = bxor(r.e, ledger[r.d % 69])
end

local function rule_11_2(r, ledger)
  r.b = bxor(r.b, ledger[r.c % 51])
  if r.b < 4389 then r.d = bxor(r.d, 77) else r.a = band(r.a + 77, 65535) end
  r.b = band(r.b + r.c * 9 + 50237, 65535)
  r.e = bxor(r.e, ledger[r.c % 81])
  r.a = band(r.a + r.f * 35 + 1912, 65535)
end

local function rule_11_3(r, ledger)
  r.a = band(r.a + r.f * 75 + 583, 65535)
  r.e = bxor(r.e, ledger[r.e % 67])
  r.e = band(r.e + r.e * 57 + 43832, 65535)
  ledger[band(r.a, 127)] = band(ledger[99] + r.b, 65535)
  ledger[band(r.b, 127)] = band(ledger[49] + r.f, 65535)
end

local function rule_11_4(r, ledger)
  r.a = bxor(r.a, ledger[r.b % 63])
  if r.a < 17289 then r.a = bxor(r.a, 101) else r.a = band(r.a + 101, 65535) end
  r.c = bxor(r.c, ledger[r.a % 17])
end

local function rule_11_5(r, ledger)
  r.f = band(r.f + r.e * 9 + 2575, 65535)
  ledger[band(r.c, 127)] = band(ledger[115] + r.e, 65535)
  r.d = bxor(r.d, ledger[r.c % 25])
end

local function rule_11_6(r, ledger)
  ledger[band(r.c, 127)] = band(ledger[77] + r.b, 65535)
  r.a = band(r.a + r.f * 73 + 1316, 65535)
  if r.f < 2070 then r.b = bxor(r.b, 111) else r.d = band(r.d + 111, 65535) end
  r.b = band(r.b + r.a * 3 + 4175, 65535)
  r.e = bxor(r.e, ledger[r.c % 77])
end

local function rule_11_7(r, ledger)
  ledger[band(r.d, 127)] = band(ledger[9] + r.e, 65535)
  r.d = band(r.d + r.f * 97 + 5334, 65535)
  ledger[band(r.f, 127)] = band(ledger[107] + r.a, 65535)
  r.b = band(r.b + r.b * 119 + 4574, 65535)
  ledger[band(r.e, 127)] = band(ledger[25] + r.a, 65535)
end

local function rule_11_8(r, ledger)
  r.e = bxor(r.e, ledger[r.d % 59])
  if r.f < 2487 then r.e = bxor(r.e, 103) else r.c = band(r.c + 103, 65535) end
  if r.b < 4508 then r.a = bxor(r.a, 17) else r.d = band(r.d + 17, 65535) end
  ledger[band(r.c, 127)] = band(ledger[23] + r.c, 65535)
end

local function rule_11_9(r, ledger)
  if r.c < 4650 then r.d = bxor(r.d, 17) else r.e = band(r.e + 17, 65535) end
  if r.b < 631 then r.f = bxor(r.f, 5) else r.f = band(r.f + 5, 65535) end
  r.a = bxor(r.a, ledger[r.a % 35])
  r.b = band(r.b + r.f * 51 + 5085, 65535)
end

local function rule_11_10(r, ledger)
  ledger[band(r.a, 127)] = band(ledger[115] + r.e, 65535)
  ledger[band(r.c, 127)] = band(ledger[103] + r.d, 65535)
  r.d = band(r.d + r.e * 33 + 1577, 65535)
  ledger[band(r.d, 127)] = band(ledger[65] + r.c, 65535)
end

local function rule_11_11(r, ledger)
  r.a = band(r.a + r.e * 45 + 64366, 65535)
  ledger[band(r.c, 127)] = band(ledger[95] + r.e, 65535)
  if r.f < 5425 then r.f = bxor(r.f, 113) else r.d = band(r.d + 113, 65535) end
  ledger[band(r.e, 127)] = band(ledger[37] + r.e, 65535)
  if r.d < 29613 then r.e = bxor(r.e, 81) else r.d = band(r.d + 81, 65535) end
  r.c = band(r.c + r.d * 31 + 429, 65535)
end

local function stage_11(r, ledger)
  rule_11_0(r, ledger)
  rule_11_1(r, ledger)
  rule_11_2(r, ledger)
  rule_11_3(r, ledger)
  rule_11_4(r, ledger)
  rule_11_5(r, ledger)
  rule_11_6(r, ledger)
  rule_11_7(r, ledger)
  rule_11_8(r, ledger)
  rule_11_9(r, ledger)
  rule_11_10(r, ledger)
  rule_11_11(r, ledger)
end

local function apply_rules(r, ledger)
  stage_0(r, ledger)
  stage_1(r, ledger)
  stage_2(r, ledger)
  stage_3(r, ledger)
  stage_4(r, ledger)
  stage_5(r, ledger)
  stage_6(r, ledger)
  stage_7(r, ledger)
  stage_8(r, ledger)
  stage_9(r, ledger)
  stage_10(r, ledger)
  stage_11(r, ledger)
end

local r, ledger = { a = 1, b = 2, c = 3, d = 4, e = 5, f = 6 }, {}
for i = 0, 127 do ledger[i] = 0 end
for _ = 1, tonumber(arg[1]) do apply_rules(r, ledger) end
print(r.a + r.b + r.c + r.d + r.e + r.f)
