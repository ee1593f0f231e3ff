/* Written by generate.sh. */
#include <stdio.h>
#include <stdlib.h>

typedef struct { int a, b, c, d, e, f; } Record;

static void rule_0_0(Record *r, int *ledger) {
  r->a ^= ledger[r->f % 71];
  r->e = (r->e + r->b * 9 + 5365) & 65535;
  r->a ^= ledger[r->a % 99];
}

static void rule_0_1(Record *r, int *ledger) {
  ledger[r->f & 127] = (ledger[111] + r->a) & 65535;
  r->c = (r->c + r->e * 115 + 3584) & 65535;
  r->c = (r->c + r->f * 99 + 18974) & 65535;
}

static void rule_0_2(Record *r, int *ledger) {
  r->b ^= ledger[r->e % 41];
  r->b = (r->b + r->e * 45 + 1592) & 65535;
  ledger[r->a & 127] = (ledger[99] + r->b) & 65535;
  r->c = (r->c + r->d * 21 + 5825) & 65535;
  r->b ^= ledger[r->c % 91];
}

static void rule_0_3(Record *r, int *ledger) {
  r->b = (r->b + r->e * 61 + 18810) & 65535;
  r->a = (r->a + r->c * 81 + 14046) & 65535;
  ledger[r->c & 127] = (ledger[37] + r->c) & 65535;
  if (r->f < 24714) r->e ^= 109; else r->f = (r->f + 109) & 65535;
  r->a = (r->a + r->d * 95 + 41640) & 65535;
  r->d ^= ledger[r->e % 97];
}

static void rule_0_4(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[93] + r->e) & 65535;
  r->d ^= ledger[r->e % 19];
  r->a ^= ledger[r->d % 109];
  if (r->f < 11979) r->f ^= 23; else r->f = (r->f + 23) & 65535;
  r->d ^= ledger[r->e % 45];
}

static void rule_0_5(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[89] + r->a) & 65535;
  r->f = (r->f + r->f * 21 + 19954) & 65535;
  ledger[r->d & 127] = (ledger[93] + r->b) & 65535;
  ledger[r->f & 127] = (ledger[87] + r->f) & 65535;
}

static void rule_0_6(Record *r, int *ledger) {
  ledger[r->a & 127] = (ledger[73] + r->f) & 65535;
  if (r->d < 46629) r->c ^= 13; else r->f = (r->f + 13) & 65535;
  if (r->f < 3833) r->a ^= 113; else r->d = (r->d + 113) & 65535;
  r->d = (r->d + r->e * 45 + 208) & 65535;
  ledger[r->a & 127] = (ledger[21] + r->b) & 65535;
}

static void rule_0_7(Record *r, int *ledger) {
  if (r->d < 5384) r->b ^= 49; else r->a = (r->a + 49) & 65535;
  ledger[r->c & 127] = (ledger[7] + r->d) & 65535;
  r->b = (r->b + r->c * 79 + 40731) & 65535;
  if (r->e < 1665) r->e ^= 113; else r->c = (r->c + 113) & 65535;
  r->c = (r->c + r->c * 13 + 3239) & 65535;
  r->e = (r->e + r->f * 93 + 19666) & 65535;
}

static void rule_0_8(Record *r, int *ledger) {
  r->e = (r->e + r->a * 45 + 4176) & 65535;
  r->c ^= ledger[r->a % 113];
  r->e = (r->e + r->c * 65 + 56013) & 65535;
}

static void rule_0_9(Record *r, int *ledger) {
  r->e = (r->e + r->b * 107 + 5605) & 65535;
  r->e ^= ledger[r->c % 61];
  ledger[r->a & 127] = (ledger[93] + r->c) & 65535;
  ledger[r->e & 127] = (ledger[9] + r->f) & 65535;
  if (r->a < 3751) r->f ^= 41; else r->e = (r->e + 41) & 65535;
}

static void rule_0_10(Record *r, int *ledger) {
  ledger[r->e & 127] = (ledger[19] + r->c) & 65535;
  if (r->e < 10404) r->d ^= 5; else r->c = (r->c + 5) & 65535;
  r->b = (r->b + r->c * 55 + 56680) & 65535;
  if (r->c < 35285) r->a ^= 103; else r->f = (r->f + 103) & 65535;
}

static void rule_0_11(Record *r, int *ledger) {
  r->e ^= ledger[r->a % 91];
  ledger[r->f & 127] = (ledger[21] + r->d) & 65535;
  r->c ^= ledger[r->a % 45];
}

static void stage_0(Record *r, int *ledger) {
  rule_0_0(r, ledger);
  rule_0_1(r, ledger);
  rule_0_2(r, ledger);
  rule_0_3(r, ledger);
  rule_0_4(r, ledger);
  rule_0_5(r, ledger);
  rule_0_6(r, ledger);
  rule_0_7(r, ledger);
  rule_0_8(r, ledger);
  rule_0_9(r, ledger);
  rule_0_10(r, ledger);
  rule_0_11(r, ledger);
}

static void rule_1_0(Record *r, int *ledger) {
  if (r->d < 36765) r->c ^= 23; else r->d = (r->d + 23) & 65535;
  r->c = (r->c + r->e * 93 + 21092) & 65535;
  if (r->f < 4375) r->d ^= 41; else r->e = (r->e + 41) & 65535;
}

static void rule_1_1(Record *r, int *ledger) {
  ledger[r->e & 127] = (ledger[93] + r->c) & 65535;
  r->b ^= ledger[r->a % 49];
  if (r->a < 53368) r->e ^= 55; else r->b = (r->b + 55) & 65535;
}

static void rule_1_2(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[33] + r->f) & 65535;
  if (r->b < 60173) r->f ^= 31; else r->c = (r->c + 31) & 65535;
  ledger[r->b & 127] = (ledger[67] + r->a) & 65535;
  ledger[r->c & 127] = (ledger[25] + r->f) & 65535;
  r->c = (r->c + r->b * 31 + 37242) & 65535;
}

static void rule_1_3(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[69] + r->f) & 65535;
  r->c ^= ledger[r->e % 95];
  ledger[r->d & 127] = (ledger[61] + r->e) & 65535;
  r->b = (r->b + r->c * 15 + 3482) & 65535;
  r->b = (r->b + r->c * 17 + 29955) & 65535;
  r->d ^= ledger[r->b % 117];
}

static void rule_1_4(Record *r, int *ledger) {
  r->a ^= ledger[r->d % 83];
  r->b = (r->b + r->a * 59 + 4635) & 65535;
  if (r->b < 5972) r->e ^= 13; else r->b = (r->b + 13) & 65535;
}

static void rule_1_5(Record *r, int *ledger) {
  r->a ^= ledger[r->e % 85];
  r->e = (r->e + r->b * 45 + 27080) & 65535;
  ledger[r->e & 127] = (ledger[51] + r->e) & 65535;
  r->b ^= ledger[r->f % 115];
  ledger[r->d & 127] = (ledger[3] + r->a) & 65535;
}

static void rule_1_6(Record *r, int *ledger) {
  r->f = (r->f + r->a * 45 + 41866) & 65535;
  r->d = (r->d + r->f * 77 + 50557) & 65535;
  r->b ^= ledger[r->a % 95];
  ledger[r->c & 127] = (ledger[83] + r->e) & 65535;
}

static void rule_1_7(Record *r, int *ledger) {
  ledger[r->a & 127] = (ledger[13] + r->c) & 65535;
  ledger[r->d & 127] = (ledger[15] + r->c) & 65535;
  r->b ^= ledger[r->c % 19];
  r->e = (r->e + r->e * 21 + 2873) & 65535;
  if (r->f < 11087) r->a ^= 119; else r->c = (r->c + 119) & 65535;
}

static void rule_1_8(Record *r, int *ledger) {
  ledger[r->f & 127] = (ledger[19] + r->a) & 65535;
  if (r->d < 44701) r->f ^= 11; else r->f = (r->f + 11) & 65535;
  r->b ^= ledger[r->e % 105];
  r->a ^= ledger[r->c % 9];
  if (r->a < 5201) r->f ^= 47; else r->f = (r->f + 47) & 65535;
  r->e ^= ledger[r->e % 29];
}

static void rule_1_9(Record *r, int *ledger) {
  if (r->a < 30256) r->e ^= 27; else r->c = (r->c + 27) & 65535;
  r->c = (r->c + r->e * 7 + 42556) & 65535;
  r->f = (r->f + r->d * 105 + 8538) & 65535;
}

static void rule_1_10(Record *r, int *ledger) {
  if (r->b < 3674) r->b ^= 39; else r->d = (r->d + 39) & 65535;
  ledger[r->d & 127] = (ledger[93] + r->b) & 65535;
  r->c = (r->c + r->a * 13 + 34984) & 65535;
  r->e = (r->e + r->e * 19 + 43936) & 65535;
}

static void rule_1_11(Record *r, int *ledger) {
  if (r->e < 57166) r->a ^= 43; else r->a = (r->a + 43) & 65535;
  if (r->b < 4645) r->c ^= 93; else r->c = (r->c + 93) & 65535;
  r->f = (r->f + r->b * 121 + 2571) & 65535;
  ledger[r->e & 127] = (ledger[87] + r->b) & 65535;
  r->e ^= ledger[r->a % 83];
  r->b ^= ledger[r->a % 65];
}

static void stage_1(Record *r, int *ledger) {
  rule_1_0(r, ledger);
  rule_1_1(r, ledger);
  rule_1_2(r, ledger);
  rule_1_3(r, ledger);
  rule_1_4(r, ledger);
  rule_1_5(r, ledger);
  rule_1_6(r, ledger);
  rule_1_7(r, ledger);
  rule_1_8(r, ledger);
  rule_1_9(r, ledger);
  rule_1_10(r, ledger);
  rule_1_11(r, ledger);
}

static void rule_2_0(Record *r, int *ledger) {
  if (r->b < 3089) r->e ^= 47; else r->c = (r->c + 47) & 65535;
  if (r->b < 27446) r->b ^= 91; else r->d = (r->d + 91) & 65535;
  r->b = (r->b + r->a * 121 + 4685) & 65535;
  r->e ^= ledger[r->a % 65];
}

static void rule_2_1(Record *r, int *ledger) {
  r->a = (r->a + r->a * 67 + 25221) & 65535;
  ledger[r->e & 127] = (ledger[89] + r->f) & 65535;
  r->b ^= ledger[r->f % 41];
  r->c = (r->c + r->d * 15 + 24111) & 65535;
  if (r->d < 711) r->b ^= 13; else r->f = (r->f + 13) & 65535;
}

static void rule_2_2(Record *r, int *ledger) {
  if (r->d < 3305) r->d ^= 119; else r->d = (r->d + 119) & 65535;
  r->b ^= ledger[r->e % 107];
  if (r->b < 31858) r->a ^= 103; else r->b = (r->b + 103) & 65535;
  ledger[r->d & 127] = (ledger[7] + r->b) & 65535;
}

static void rule_2_3(Record *r, int *ledger) {
  ledger[r->e & 127] = (ledger[57] + r->a) & 65535;
  r->e ^= ledger[r->b % 111];
  r->a ^= ledger[r->b % 67];
  r->d ^= ledger[r->b % 91];
  r->b ^= ledger[r->f % 119];
  r->c = (r->c + r->b * 41 + 4917) & 65535;
}

static void rule_2_4(Record *r, int *ledger) {
  if (r->b < 57579) r->b ^= 115; else r->f = (r->f + 115) & 65535;
  ledger[r->c & 127] = (ledger[35] + r->f) & 65535;
  ledger[r->f & 127] = (ledger[29] + r->f) & 65535;
  if (r->f < 59699) r->a ^= 105; else r->c = (r->c + 105) & 65535;
}

static void rule_2_5(Record *r, int *ledger) {
  if (r->f < 2760) r->c ^= 59; else r->b = (r->b + 59) & 65535;
  if (r->f < 1757) r->e ^= 21; else r->b = (r->b + 21) & 65535;
  r->d ^= ledger[r->f % 17];
  ledger[r->b & 127] = (ledger[71] + r->a) & 65535;
  if (r->f < 117) r->c ^= 71; else r->e = (r->e + 71) & 65535;
  r->f ^= ledger[r->a % 107];
}

static void rule_2_6(Record *r, int *ledger) {
  r->e ^= ledger[r->e % 115];
  r->f = (r->f + r->f * 109 + 2922) & 65535;
  if (r->c < 3966) r->d ^= 109; else r->b = (r->b + 109) & 65535;
  ledger[r->b & 127] = (ledger[29] + r->a) & 65535;
}

static void rule_2_7(Record *r, int *ledger) {
  r->d ^= ledger[r->c % 49];
  ledger[r->f & 127] = (ledger[49] + r->b) & 65535;
  r->a = (r->a + r->f * 77 + 62336) & 65535;
  r->c ^= ledger[r->e % 33];
  if (r->c < 2221) r->b ^= 85; else r->e = (r->e + 85) & 65535;
}

static void rule_2_8(Record *r, int *ledger) {
  r->c = (r->c + r->a * 15 + 59008) & 65535;
  r->b ^= ledger[r->d % 33];
  r->d ^= ledger[r->f % 109];
}

static void rule_2_9(Record *r, int *ledger) {
  if (r->d < 2413) r->d ^= 35; else r->e = (r->e + 35) & 65535;
  if (r->b < 5331) r->f ^= 13; else r->c = (r->c + 13) & 65535;
  r->b ^= ledger[r->c % 15];
  r->b ^= ledger[r->b % 85];
  ledger[r->e & 127] = (ledger[113] + r->d) & 65535;
  ledger[r->c & 127] = (ledger[105] + r->e) & 65535;
}

static void rule_2_10(Record *r, int *ledger) {
  r->c = (r->c + r->e * 55 + 3359) & 65535;
  r->d = (r->d + r->e * 95 + 3197) & 65535;
  r->c ^= ledger[r->c % 87];
}

static void rule_2_11(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[17] + r->d) & 65535;
  r->e ^= ledger[r->b % 13];
  r->d = (r->d + r->f * 85 + 2283) & 65535;
  if (r->e < 4554) r->e ^= 111; else r->f = (r->f + 111) & 65535;
  r->a ^= ledger[r->d % 51];
  r->f ^= ledger[r->c % 101];
}

static void stage_2(Record *r, int *ledger) {
  rule_2_0(r, ledger);
  rule_2_1(r, ledger);
  rule_2_2(r, ledger);
  rule_2_3(r, ledger);
  rule_2_4(r, ledger);
  rule_2_5(r, ledger);
  rule_2_6(r, ledger);
  rule_2_7(r, ledger);
  rule_2_8(r, ledger);
  rule_2_9(r, ledger);
  rule_2_10(r, ledger);
  rule_2_11(r, ledger);
}

static void rule_3_0(Record *r, int *ledger) {
  ledger[r->a & 127] = (ledger[23] + r->b) & 65535;
  r->d = (r->d + r->c * 45 + 12681) & 65535;
  r->b ^= ledger[r->c % 53];
  r->b = (r->b + r->f * 109 + 56503) & 65535;
  r->c = (r->c + r->c * 57 + 4127) & 65535;
}

static void rule_3_1(Record *r, int *ledger) {
  r->d ^= ledger[r->d % 67];
  r->a = (r->a + r->e * 117 + 27834) & 65535;
  r->b ^= ledger[r->e % 15];
  ledger[r->e & 127] = (ledger[61] + r->f) & 65535;
}

static void rule_3_2(Record *r, int *ledger) {
  r->d = (r->d + r->e * 49 + 3075) & 65535;
  r->a ^= ledger[r->a % 35];
  r->c ^= ledger[r->e % 101];
  ledger[r->f & 127] = (ledger[93] + r->b) & 65535;
  r->d = (r->d + r->e * 41 + 55291) & 65535;
}

static void rule_3_3(Record *r, int *ledger) {
  ledger[r->f & 127] = (ledger[73] + r->d) & 65535;
  r->c = (r->c + r->a * 93 + 5866) & 65535;
  r->c = (r->c + r->b * 121 + 3117) & 65535;
  r->c = (r->c + r->d * 13 + 3833) & 65535;
  r->e = (r->e + r->e * 105 + 34807) & 65535;
  r->c = (r->c + r->f * 121 + 3289) & 65535;
}

static void rule_3_4(Record *r, int *ledger) {
  r->a = (r->a + r->a * 95 + 2803) & 65535;
  ledger[r->a & 127] = (ledger[77] + r->f) & 65535;
  r->f = (r->f + r->c * 75 + 4760) & 65535;
  if (r->e < 3356) r->a ^= 67; else r->e = (r->e + 67) & 65535;
}

static void rule_3_5(Record *r, int *ledger) {
  r->e = (r->e + r->c * 9 + 360) & 65535;
  r->e = (r->e + r->b * 87 + 4024) & 65535;
  r->b ^= ledger[r->e % 19];
  r->e = (r->e + r->c * 89 + 49518) & 65535;
}

static void rule_3_6(Record *r, int *ledger) {
  r->c ^= ledger[r->f % 75];
  r->a = (r->a + r->e * 111 + 2169) & 65535;
  ledger[r->c & 127] = (ledger[13] + r->d) & 65535;
  r->a ^= ledger[r->f % 19];
  if (r->b < 59647) r->f ^= 39; else r->b = (r->b + 39) & 65535;
}

static void rule_3_7(Record *r, int *ledger) {
  r->c ^= ledger[r->b % 97];
  if (r->c < 1091) r->f ^= 27; else r->b = (r->b + 27) & 65535;
  r->a = (r->a + r->b * 105 + 39344) & 65535;
  if (r->a < 2481) r->b ^= 31; else r->f = (r->f + 31) & 65535;
}

static void rule_3_8(Record *r, int *ledger) {
  r->e = (r->e + r->b * 39 + 5873) & 65535;
  r->c ^= ledger[r->a % 75];
  ledger[r->e & 127] = (ledger[93] + r->a) & 65535;
  r->f ^= ledger[r->b % 25];
}

static void rule_3_9(Record *r, int *ledger) {
  if (r->c < 39285) r->d ^= 37; else r->e = (r->e + 37) & 65535;
  ledger[r->e & 127] = (ledger[121] + r->e) & 65535;
  if (r->a < 4441) r->d ^= 53; else r->d = (r->d + 53) & 65535;
}

static void rule_3_10(Record *r, int *ledger) {
  r->b ^= ledger[r->b % 41];
  ledger[r->e & 127] = (ledger[89] + r->d) & 65535;
  if (r->f < 1419) r->c ^= 63; else r->b = (r->b + 63) & 65535;
  r->b = (r->b + r->f * 83 + 22355) & 65535;
  if (r->a < 34247) r->c ^= 103; else r->b = (r->b + 103) & 65535;
  if (r->b < 26292) r->a ^= 59; else r->b = (r->b + 59) & 65535;
}

static void rule_3_11(Record *r, int *ledger) {
  r->e ^= ledger[r->e % 83];
  if (r->f < 151) r->f ^= 121; else r->b = (r->b + 121) & 65535;
  if (r->f < 151) r->f ^= 85; else r->a = (r->a + 85) & 65535;
  ledger[r->d & 127] = (ledger[65] + r->c) & 65535;
  ledger[r->f & 127] = (ledger[55] + r->f) & 65535;
}

static void stage_3(Record *r, int *ledger) {
  rule_3_0(r, ledger);
  rule_3_1(r, ledger);
  rule_3_2(r, ledger);
  rule_3_3(r, ledger);
  rule_3_4(r, ledger);
  rule_3_5(r, ledger);
  rule_3_6(r, ledger);
  rule_3_7(r, ledger);
  rule_3_8(r, ledger);
  rule_3_9(r, ledger);
  rule_3_10(r, ledger);
  rule_3_11(r, ledger);
}

static void rule_4_0(Record *r, int *ledger) {
  if (r->c < 23493) r->b ^= 85; else r->f = (r->f + 85) & 65535;
  if (r->e < 49449) r->b ^= 67; else r->b = (r->b + 67) & 65535;
  r->d = (r->d + r->a * 95 + 14150) & 65535;
  r->b = (r->b + r->a * 85 + 2180) & 65535;
  ledger[r->f & 127] = (ledger[105] + r->a) & 65535;
}

static void rule_4_1(Record *r, int *ledger) {
  r->a = (r->a + r->e * 17 + 4215) & 65535;
  r->e = (r->e + r->e * 69 + 11916) & 65535;
  r->b ^= ledger[r->d % 115];
  if (r->a < 22110) r->c ^= 3; else r->b = (r->b + 3) & 65535;
}

static void rule_4_2(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[37] + r->b) & 65535;
  r->b ^= ledger[r->c % 37];
  ledger[r->b & 127] = (ledger[77] + r->f) & 65535;
  ledger[r->c & 127] = (ledger[65] + r->b) & 65535;
  if (r->a < 49334) r->d ^= 33; else r->d = (r->d + 33) & 65535;
  ledger[r->a & 127] = (ledger[13] + r->a) & 65535;
}

static void rule_4_3(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[101] + r->b) & 65535;
  r->a = (r->a + r->f * 49 + 34654) & 65535;
  r->f = (r->f + r->d * 25 + 4732) & 65535;
  if (r->a < 3777) r->d ^= 57; else r->f = (r->f + 57) & 65535;
}

static void rule_4_4(Record *r, int *ledger) {
  ledger[r->e & 127] = (ledger[15] + r->b) & 65535;
  ledger[r->d & 127] = (ledger[43] + r->f) & 65535;
  if (r->a < 52688) r->a ^= 103; else r->f = (r->f + 103) & 65535;
  r->e ^= ledger[r->d % 15];
  ledger[r->f & 127] = (ledger[41] + r->a) & 65535;
  ledger[r->b & 127] = (ledger[117] + r->d) & 65535;
}

static void rule_4_5(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[33] + r->b) & 65535;
  if (r->f < 19575) r->d ^= 25; else r->b = (r->b + 25) & 65535;
  r->a ^= ledger[r->f % 33];
  ledger[r->a & 127] = (ledger[73] + r->e) & 65535;
  r->b ^= ledger[r->c % 99];
  ledger[r->c & 127] = (ledger[31] + r->c) & 65535;
}

static void rule_4_6(Record *r, int *ledger) {
  r->e = (r->e + r->c * 91 + 56395) & 65535;
  r->f = (r->f + r->b * 95 + 3668) & 65535;
  ledger[r->d & 127] = (ledger[47] + r->a) & 65535;
}

static void rule_4_7(Record *r, int *ledger) {
  if (r->f < 56861) r->d ^= 119; else r->c = (r->c + 119) & 65535;
  ledger[r->c & 127] = (ledger[87] + r->a) & 65535;
  r->e ^= ledger[r->a % 39];
  ledger[r->c & 127] = (ledger[45] + r->e) & 65535;
  ledger[r->b & 127] = (ledger[77] + r->d) & 65535;
}

static void rule_4_8(Record *r, int *ledger) {
  r->c ^= ledger[r->a % 43];
  if (r->e < 5355) r->b ^= 27; else r->e = (r->e + 27) & 65535;
  r->e = (r->e + r->e * 113 + 17628) & 65535;
  if (r->a < 22948) r->a ^= 3; else r->e = (r->e + 3) & 65535;
}

static void rule_4_9(Record *r, int *ledger) {
  r->c ^= ledger[r->c % 33];
  ledger[r->d & 127] = (ledger[25] + r->b) & 65535;
  ledger[r->b & 127] = (ledger[105] + r->d) & 65535;
}

static void rule_4_10(Record *r, int *ledger) {
  ledger[r->b & 127] = (ledger[77] + r->e) & 65535;
  r->e ^= ledger[r->b % 61];
  r->a = (r->a + r->a * 83 + 37027) & 65535;
  if (r->b < 63171) r->e ^= 71; else r->b = (r->b + 71) & 65535;
}

static void rule_4_11(Record *r, int *ledger) {
  ledger[r->a & 127] = (ledger[87] + r->c) & 65535;
  r->d ^= ledger[r->d % 115];
  ledger[r->d & 127] = (ledger[31] + r->e) & 65535;
  r->d = (r->d + r->b * 37 + 1153) & 65535;
  ledger[r->e & 127] = (ledger[49] + r->f) & 65535;
  r->a = (r->a + r->a * 79 + 3623) & 65535;
}

static void stage_4(Record *r, int *ledger) {
  rule_4_0(r, ledger);
  rule_4_1(r, ledger);
  rule_4_2(r, ledger);
  rule_4_3(r, ledger);
  rule_4_4(r, ledger);
  rule_4_5(r, ledger);
  rule_4_6(r, ledger);
  rule_4_7(r, ledger);
  rule_4_8(r, ledger);
  rule_4_9(r, ledger);
  rule_4_10(r, ledger);
  rule_4_11(r, ledger);
}

static void rule_5_0(Record *r, int *ledger) {
  r->f ^= ledger[r->a % 65];
  r->c ^= ledger[r->b % 33];
  if (r->e < 908) r->d ^= 95; else r->c = (r->c + 95) & 65535;
  r->d ^= ledger[r->e % 81];
}

static void rule_5_1(Record *r, int *ledger) {
  r->c = (r->c + r->c * 95 + 4342) & 65535;
  if (r->a < 5069) r->f ^= 101; else r->d = (r->d + 101) & 65535;
  if (r->d < 41896) r->a ^= 115; else r->b = (r->b + 115) & 65535;
  if (r->c < 4087) r->e ^= 13; else r->e = (r->e + 13) & 65535;
}

static void rule_5_2(Record *r, int *ledger) {
  r->c ^= ledger[r->a % 33];
  r->b = (r->b + r->f * 67 + 4064) & 65535;
  if (r->a < 24359) r->d ^= 77; else r->e = (r->e + 77) & 65535;
  r->e ^= ledger[r->c % 107];
  if (r->b < 2160) r->d ^= 35; else r->c = (r->c + 35) & 65535;
  ledger[r->e & 127] = (ledger[69] + r->e) & 65535;
}

static void rule_5_3(Record *r, int *ledger) {
  r->e = (r->e + r->a * 71 + 50990) & 65535;
  ledger[r->e & 127] = (ledger[95] + r->b) & 65535;
  r->f ^= ledger[r->a % 7];
}

static void rule_5_4(Record *r, int *ledger) {
  r->f ^= ledger[r->f % 101];
  if (r->b < 36622) r->b ^= 35; else r->e = (r->e + 35) & 65535;
  ledger[r->b & 127] = (ledger[7] + r->e) & 65535;
  r->f = (r->f + r->e * 107 + 48390) & 65535;
  if (r->c < 2517) r->a ^= 85; else r->d = (r->d + 85) & 65535;
  r->c ^= ledger[r->f % 13];
}

static void rule_5_5(Record *r, int *ledger) {
  r->e = (r->e + r->e * 81 + 61630) & 65535;
  r->c ^= ledger[r->f % 79];
  if (r->e < 2439) r->e ^= 67; else r->a = (r->a + 67) & 65535;
  r->b ^= ledger[r->c % 15];
  ledger[r->d & 127] = (ledger[31] + r->f) & 65535;
  ledger[r->c & 127] = (ledger[119] + r->f) & 65535;
}

static void rule_5_6(Record *r, int *ledger) {
  if (r->f < 9177) r->b ^= 119; else r->f = (r->f + 119) & 65535;
  r->f = (r->f + r->a * 71 + 5703) & 65535;
  ledger[r->c & 127] = (ledger[111] + r->b) & 65535;
}

static void rule_5_7(Record *r, int *ledger) {
  r->b = (r->b + r->f * 113 + 38654) & 65535;
  r->c = (r->c + r->f * 109 + 61615) & 65535;
  r->c = (r->c + r->b * 83 + 52130) & 65535;
}

static void rule_5_8(Record *r, int *ledger) {
  r->b ^= ledger[r->b % 89];
  r->b ^= ledger[r->d % 67];
  r->e ^= ledger[r->b % 77];
}

static void rule_5_9(Record *r, int *ledger) {
  r->c ^= ledger[r->b % 79];
  ledger[r->d & 127] = (ledger[29] + r->b) & 65535;
  if (r->d < 31053) r->f ^= 63; else r->c = (r->c + 63) & 65535;
  r->f = (r->f + r->d * 37 + 83) & 65535;
  r->f = (r->f + r->c * 5 + 47476) & 65535;
}

static void rule_5_10(Record *r, int *ledger) {
  r->e ^= ledger[r->e % 83];
  r->f ^= ledger[r->f % 7];
  r->f ^= ledger[r->e % 11];
  r->b = (r->b + r->a * 71 + 37936) & 65535;
  if (r->b < 27435) r->c ^= 93; else r->a = (r->a + 93) & 65535;
  r->f = (r->f + r->c * 7 + 964) & 65535;
}

static void rule_5_11(Record *r, int *ledger) {
  if (r->e < 172) r->c ^= 73; else r->b = (r->b + 73) & 65535;
  ledger[r->f & 127] = (ledger[47] + r->a) & 65535;
  r->c ^= ledger[r->e % 17];
  r->f = (r->f + r->d * 119 + 3619) & 65535;
}

static void stage_5(Record *r, int *ledger) {
  rule_5_0(r, ledger);
  rule_5_1(r, ledger);
  rule_5_2(r, ledger);
  rule_5_3(r, ledger);
  rule_5_4(r, ledger);
  rule_5_5(r, ledger);
  rule_5_6(r, ledger);
  rule_5_7(r, ledger);
  rule_5_8(r, ledger);
  rule_5_9(r, ledger);
  rule_5_10(r, ledger);
  rule_5_11(r, ledger);
}

static void rule_6_0(Record *r, int *ledger) {
  if (r->e < 1577) r->c ^= 111; else r->e = (r->e + 111) & 65535;
  if (r->b < 2851) r->c ^= 63; else r->f = (r->f + 63) & 65535;
  r->e ^= ledger[r->b % 7];
  r->d = (r->d + r->e * 55 + 23292) & 65535;
  ledger[r->a & 127] = (ledger[19] + r->a) & 65535;
  if (r->f < 50) r->f ^= 45; else r->b = (r->b + 45) & 65535;
}

static void rule_6_1(Record *r, int *ledger) {
  r->a = (r->a + r->f * 95 + 33062) & 65535;
  if (r->f < 2439) r->a ^= 45; else r->e = (r->e + 45) & 65535;
  ledger[r->f & 127] = (ledger[81] + r->d) & 65535;
  if (r->b < 5135) r->c ^= 21; else r->d = (r->d + 21) & 65535;
  if (r->a < 4848) r->d ^= 31; else r->e = (r->e + 31) & 65535;
  ledger[r->a & 127] = (ledger[7] + r->d) & 65535;
}

static void rule_6_2(Record *r, int *ledger) {
  r->d = (r->d + r->d * 97 + 53314) & 65535;
  r->e ^= ledger[r->e % 27];
  ledger[r->c & 127] = (ledger[99] + r->e) & 65535;
  ledger[r->d & 127] = (ledger[115] + r->c) & 65535;
}

static void rule_6_3(Record *r, int *ledger) {
  ledger[r->f & 127] = (ledger[93] + r->b) & 65535;
  r->d = (r->d + r->b * 95 + 4856) & 65535;
  r->c = (r->c + r->b * 29 + 2560) & 65535;
  ledger[r->f & 127] = (ledger[107] + r->e) & 65535;
}

static void rule_6_4(Record *r, int *ledger) {
  r->a ^= ledger[r->c % 61];
  r->b = (r->b + r->d * 35 + 4046) & 65535;
  if (r->e < 1914) r->e ^= 3; else r->c = (r->c + 3) & 65535;
  if (r->e < 62233) r->f ^= 55; else r->c = (r->c + 55) & 65535;
  if (r->f < 14846) r->e ^= 73; else r->a = (r->a + 73) & 65535;
}

static void rule_6_5(Record *r, int *ledger) {
  r->a = (r->a + r->c * 65 + 3726) & 65535;
  ledger[r->d & 127] = (ledger[47] + r->f) & 65535;
  ledger[r->a & 127] = (ledger[13] + r->d) & 65535;
  r->a = (r->a + r->b * 11 + 26639) & 65535;
  r->a = (r->a + r->d * 63 + 32554) & 65535;
  r->f ^= ledger[r->e % 85];
}

static void rule_6_6(Record *r, int *ledger) {
  if (r->b < 13527) r->d ^= 37; else r->e = (r->e + 37) & 65535;
  r->b ^= ledger[r->f % 81];
  ledger[r->e & 127] = (ledger[7] + r->d) & 65535;
}

static void rule_6_7(Record *r, int *ledger) {
  if (r->d < 1309) r->b ^= 37; else r->c = (r->c + 37) & 65535;
  ledger[r->b & 127] = (ledger[7] + r->f) & 65535;
  ledger[r->f & 127] = (ledger[101] + r->f) & 65535;
  r->d = (r->d + r->e * 83 + 2990) & 65535;
}

static void rule_6_8(Record *r, int *ledger) {
  if (r->f < 141) r->e ^= 47; else r->c = (r->c + 47) & 65535;
  if (r->a < 5230) r->d ^= 85; else r->c = (r->c + 85) & 65535;
  ledger[r->c & 127] = (ledger[89] + r->b) & 65535;
}

static void rule_6_9(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[57] + r->b) & 65535;
  r->a = (r->a + r->a * 91 + 3884) & 65535;
  ledger[r->d & 127] = (ledger[79] + r->b) & 65535;
}

static void rule_6_10(Record *r, int *ledger) {
  r->d ^= ledger[r->b % 45];
  r->b ^= ledger[r->f % 53];
  r->d ^= ledger[r->c % 83];
  if (r->d < 649) r->c ^= 63; else r->b = (r->b + 63) & 65535;
  r->d ^= ledger[r->c % 11];
  ledger[r->b & 127] = (ledger[65] + r->b) & 65535;
}

static void rule_6_11(Record *r, int *ledger) {
  r->d = (r->d + r->d * 61 + 2360) & 65535;
  ledger[r->d & 127] = (ledger[49] + r->c) & 65535;
  if (r->d < 17315) r->e ^= 23; else r->b = (r->b + 23) & 65535;
  ledger[r->b & 127] = (ledger[59] + r->c) & 65535;
}

static void stage_6(Record *r, int *ledger) {
  rule_6_0(r, ledger);
  rule_6_1(r, ledger);
  rule_6_2(r, ledger);
  rule_6_3(r, ledger);
  rule_6_4(r, ledger);
  rule_6_5(r, ledger);
  rule_6_6(r, ledger);
  rule_6_7(r, ledger);
  rule_6_8(r, ledger);
  rule_6_9(r, ledger);
  rule_6_10(r, ledger);
  rule_6_11(r, ledger);
}

static void rule_7_0(Record *r, int *ledger) {
  if (r->d < 49400) r->f ^= 73; else r->f = (r->f + 73) & 65535;
  ledger[r->b & 127] = (ledger[67] + r->e) & 65535;
  ledger[r->b & 127] = (ledger[109] + r->d) & 65535;
  ledger[r->f & 127] = (ledger[87] + r->e) & 65535;
}

static void rule_7_1(Record *r, int *ledger) {
  r->c = (r->c + r->d * 91 + 39061) & 65535;
  ledger[r->d & 127] = (ledger[87] + r->e) & 65535;
  ledger[r->c & 127] = (ledger[21] + r->c) & 65535;
  ledger[r->b & 127] = (ledger[27] + r->a) & 65535;
  r->c = (r->c + r->e * 81 + 14956) & 65535;
  r->c = (r->c + r->f * 115 + 3221) & 65535;
}

static void rule_7_2(Record *r, int *ledger) {
  r->a = (r->a + r->b * 81 + 833) & 65535;
  r->a ^= ledger[r->f % 11];
  if (r->a < 599) r->c ^= 103; else r->b = (r->b + 103) & 65535;
}

static void rule_7_3(Record *r, int *ledger) {
  if (r->d < 3918) r->e ^= 5; else r->a = (r->a + 5) & 65535;
  ledger[r->e & 127] = (ledger[25] + r->c) & 65535;
  r->a ^= ledger[r->d % 85];
  ledger[r->a & 127] = (ledger[25] + r->f) & 65535;
  ledger[r->c & 127] = (ledger[109] + r->d) & 65535;
}

static void rule_7_4(Record *r, int *ledger) {
  r->a ^= ledger[r->d % 73];
  r->f = (r->f + r->f * 19 + 1399) & 65535;
  r->d = (r->d + r->e * 17 + 1121) & 65535;
  r->f = (r->f + r->c * 9 + 50984) & 65535;
  if (r->f < 1747) r->c ^= 59; else r->f = (r->f + 59) & 65535;
}

static void rule_7_5(Record *r, int *ledger) {
  r->f = (r->f + r->b * 15 + 58269) & 65535;
  r->a = (r->a + r->e * 35 + 1148) & 65535;
  if (r->c < 1473) r->d ^= 97; else r->d = (r->d + 97) & 65535;
}

static void rule_7_6(Record *r, int *ledger) {
  r->a ^= ledger[r->e % 5];
  ledger[r->f & 127] = (ledger[77] + r->a) & 65535;
  if (r->d < 1930) r->c ^= 25; else r->a = (r->a + 25) & 65535;
}

static void rule_7_7(Record *r, int *ledger) {
  r->f = (r->f + r->d * 97 + 43411) & 65535;
  ledger[r->e & 127] = (ledger[55] + r->b) & 65535;
  r->f ^= ledger[r->e % 113];
  ledger[r->b & 127] = (ledger[25] + r->d) & 65535;
  if (r->b < 40238) r->f ^= 89; else r->a = (r->a + 89) & 65535;
}

static void rule_7_8(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[25] + r->b) & 65535;
  r->b ^= ledger[r->d % 21];
  r->b ^= ledger[r->b % 71];
  if (r->f < 4159) r->a ^= 71; else r->f = (r->f + 71) & 65535;
}

static void rule_7_9(Record *r, int *ledger) {
  r->e = (r->e + r->a * 79 + 48617) & 65535;
  r->d ^= ledger[r->e % 63];
  if (r->f < 5987) r->a ^= 97; else r->f = (r->f + 97) & 65535;
  r->c = (r->c + r->f * 119 + 8059) & 65535;
  r->a ^= ledger[r->a % 79];
  ledger[r->c & 127] = (ledger[83] + r->e) & 65535;
}

static void rule_7_10(Record *r, int *ledger) {
  r->d ^= ledger[r->d % 111];
  r->b = (r->b + r->e * 101 + 36326) & 65535;
  ledger[r->c & 127] = (ledger[29] + r->a) & 65535;
  ledger[r->d & 127] = (ledger[67] + r->b) & 65535;
  if (r->c < 50197) r->b ^= 31; else r->b = (r->b + 31) & 65535;
}

static void rule_7_11(Record *r, int *ledger) {
  r->a = (r->a + r->b * 13 + 1397) & 65535;
  ledger[r->b & 127] = (ledger[91] + r->c) & 65535;
  ledger[r->c & 127] = (ledger[35] + r->d) & 65535;
  r->d = (r->d + r->d * 21 + 13756) & 65535;
}

static void stage_7(Record *r, int *ledger) {
  rule_7_0(r, ledger);
  rule_7_1(r, ledger);
  rule_7_2(r, ledger);
  rule_7_3(r, ledger);
  rule_7_4(r, ledger);
  rule_7_5(r, ledger);
  rule_7_6(r, ledger);
  rule_7_7(r, ledger);
  rule_7_8(r, ledger);
  rule_7_9(r, ledger);
  rule_7_10(r, ledger);
  rule_7_11(r, ledger);
}

static void rule_8_0(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[73] + r->c) & 65535;
  ledger[r->e & 127] = (ledger[59] + r->f) & 65535;
  ledger[r->d & 127] = (ledger[7] + r->b) & 65535;
  if (r->f < 1608) r->c ^= 55; else r->d = (r->d + 55) & 65535;
  r->c = (r->c + r->e * 121 + 19730) & 65535;
  ledger[r->d & 127] = (ledger[55] + r->e) & 65535;
}

static void rule_8_1(Record *r, int *ledger) {
  r->a ^= ledger[r->f % 83];
  ledger[r->e & 127] = (ledger[29] + r->d) & 65535;
  if (r->d < 60230) r->d ^= 63; else r->d = (r->d + 63) & 65535;
  r->b ^= ledger[r->a % 93];
  ledger[r->e & 127] = (ledger[39] + r->d) & 65535;
  if (r->b < 4055) r->d ^= 83; else r->d = (r->d + 83) & 65535;
}

static void rule_8_2(Record *r, int *ledger) {
  r->c = (r->c + r->c * 33 + 3592) & 65535;
  r->b ^= ledger[r->b % 5];
  r->d ^= ledger[r->d % 35];
  if (r->c < 57457) r->c ^= 15; else r->d = (r->d + 15) & 65535;
  if (r->b < 5360) r->f ^= 23; else r->e = (r->e + 23) & 65535;
  if (r->d < 29680) r->f ^= 59; else r->b = (r->b + 59) & 65535;
}

static void rule_8_3(Record *r, int *ledger) {
  r->b ^= ledger[r->e % 117];
  if (r->a < 12165) r->c ^= 37; else r->b = (r->b + 37) & 65535;
  if (r->a < 5825) r->b ^= 109; else r->d = (r->d + 109) & 65535;
  r->c ^= ledger[r->f % 99];
  r->b = (r->b + r->d * 101 + 2387) & 65535;
  r->a ^= ledger[r->e % 71];
}

static void rule_8_4(Record *r, int *ledger) {
  if (r->d < 4198) r->d ^= 15; else r->b = (r->b + 15) & 65535;
  r->e ^= ledger[r->d % 97];
  r->c = (r->c + r->a * 13 + 65357) & 65535;
  if (r->c < 65290) r->c ^= 11; else r->e = (r->e + 11) & 65535;
  r->d = (r->d + r->c * 23 + 32572) & 65535;
  r->b ^= ledger[r->c % 115];
}

static void rule_8_5(Record *r, int *ledger) {
  r->b ^= ledger[r->b % 113];
  ledger[r->d & 127] = (ledger[67] + r->e) & 65535;
  ledger[r->d & 127] = (ledger[51] + r->b) & 65535;
  if (r->b < 4656) r->d ^= 83; else r->f = (r->f + 83) & 65535;
  ledger[r->e & 127] = (ledger[97] + r->c) & 65535;
  ledger[r->b & 127] = (ledger[19] + r->c) & 65535;
}

static void rule_8_6(Record *r, int *ledger) {
  r->b ^= ledger[r->c % 77];
  ledger[r->f & 127] = (ledger[77] + r->b) & 65535;
  ledger[r->c & 127] = (ledger[83] + r->a) & 65535;
  r->d = (r->d + r->d * 71 + 58709) & 65535;
}

static void rule_8_7(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[17] + r->c) & 65535;
  r->f = (r->f + r->d * 19 + 61591) & 65535;
  r->a ^= ledger[r->e % 83];
  if (r->d < 4203) r->b ^= 53; else r->f = (r->f + 53) & 65535;
}

static void rule_8_8(Record *r, int *ledger) {
  r->f ^= ledger[r->b % 97];
  ledger[r->a & 127] = (ledger[37] + r->a) & 65535;
  r->b ^= ledger[r->c % 79];
  ledger[r->b & 127] = (ledger[37] + r->c) & 65535;
}

static void rule_8_9(Record *r, int *ledger) {
  r->b = (r->b + r->d * 97 + 51547) & 65535;
  if (r->b < 18831) r->a ^= 27; else r->e = (r->e + 27) & 65535;
  r->a ^= ledger[r->f % 113];
  ledger[r->c & 127] = (ledger[101] + r->d) & 65535;
  r->c = (r->c + r->e * 79 + 61662) & 65535;
  ledger[r->d & 127] = (ledger[23] + r->b) & 65535;
}

static void rule_8_10(Record *r, int *ledger) {
  ledger[r->e & 127] = (ledger[65] + r->f) & 65535;
  ledger[r->e & 127] = (ledger[65] + r->e) & 65535;
  r->f ^= ledger[r->a % 5];
}

static void rule_8_11(Record *r, int *ledger) {
  ledger[r->e & 127] = (ledger[101] + r->e) & 65535;
  if (r->b < 20965) r->a ^= 107; else r->f = (r->f + 107) & 65535;
  r->d = (r->d + r->c * 81 + 4536) & 65535;
  r->f = (r->f + r->f * 59 + 2440) & 65535;
  if (r->e < 39659) r->c ^= 43; else r->b = (r->b + 43) & 65535;
  r->e = (r->e + r->b * 105 + 5919) & 65535;
}

static void stage_8(Record *r, int *ledger) {
  rule_8_0(r, ledger);
  rule_8_1(r, ledger);
  rule_8_2(r, ledger);
  rule_8_3(r, ledger);
  rule_8_4(r, ledger);
  rule_8_5(r, ledger);
  rule_8_6(r, ledger);
  rule_8_7(r, ledger);
  rule_8_8(r, ledger);
  rule_8_9(r, ledger);
  rule_8_10(r, ledger);
  rule_8_11(r, ledger);
}

static void rule_9_0(Record *r, int *ledger) {
  r->a ^= ledger[r->c % 43];
  r->f ^= ledger[r->f % 101];
  r->c ^= ledger[r->e % 43];
  ledger[r->b & 127] = (ledger[115] + r->b) & 65535;
  r->a = (r->a + r->b * 73 + 1722) & 65535;
}

static void rule_9_1(Record *r, int *ledger) {
  if (r->b < 39060) r->b ^= 65; else r->c = (r->c + 65) & 65535;
  if (r->e < 51669) r->d ^= 55; else r->a = (r->a + 55) & 65535;
  r->e ^= ledger[r->e % 105];
  ledger[r->b & 127] = (ledger[107] + r->f) & 65535;
}

static void rule_9_2(Record *r, int *ledger) {
  r->f ^= ledger[r->d % 25];
  ledger[r->f & 127] = (ledger[21] + r->b) & 65535;
  ledger[r->c & 127] = (ledger[3] + r->f) & 65535;
  r->b = (r->b + r->e * 113 + 5421) & 65535;
  ledger[r->d & 127] = (ledger[53] + r->b) & 65535;
  if (r->a < 38623) r->e ^= 97; else r->a = (r->a + 97) & 65535;
}

static void rule_9_3(Record *r, int *ledger) {
  r->b ^= ledger[r->d % 31];
  if (r->b < 37407) r->a ^= 69; else r->c = (r->c + 69) & 65535;
  r->b ^= ledger[r->a % 53];
  r->d ^= ledger[r->a % 21];
  if (r->a < 55100) r->a ^= 35; else r->f = (r->f + 35) & 65535;
}

static void rule_9_4(Record *r, int *ledger) {
  if (r->f < 12861) r->d ^= 105; else r->e = (r->e + 105) & 65535;
  r->a ^= ledger[r->f % 33];
  if (r->e < 9501) r->a ^= 21; else r->f = (r->f + 21) & 65535;
  r->e = (r->e + r->d * 5 + 4400) & 65535;
  r->e = (r->e + r->d * 111 + 62589) & 65535;
  r->c ^= ledger[r->b % 5];
}

static void rule_9_5(Record *r, int *ledger) {
  ledger[r->a & 127] = (ledger[13] + r->d) & 65535;
  r->c = (r->c + r->d * 39 + 2733) & 65535;
  r->d ^= ledger[r->f % 3];
  r->d = (r->d + r->a * 99 + 3085) & 65535;
}

static void rule_9_6(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[69] + r->d) & 65535;
  if (r->e < 10257) r->c ^= 7; else r->f = (r->f + 7) & 65535;
  r->d = (r->d + r->a * 77 + 1850) & 65535;
  r->e = (r->e + r->f * 111 + 46746) & 65535;
  r->e = (r->e + r->d * 79 + 4739) & 65535;
  r->a ^= ledger[r->a % 109];
}

static void rule_9_7(Record *r, int *ledger) {
  r->d = (r->d + r->e * 35 + 25366) & 65535;
  ledger[r->c & 127] = (ledger[55] + r->c) & 65535;
  ledger[r->c & 127] = (ledger[41] + r->e) & 65535;
}

static void rule_9_8(Record *r, int *ledger) {
  r->e = (r->e + r->f * 51 + 24166) & 65535;
  if (r->f < 62484) r->f ^= 13; else r->d = (r->d + 13) & 65535;
  r->f ^= ledger[r->b % 17];
  r->b = (r->b + r->f * 57 + 46679) & 65535;
}

static void rule_9_9(Record *r, int *ledger) {
  if (r->a < 48513) r->c ^= 29; else r->d = (r->d + 29) & 65535;
  r->f = (r->f + r->c * 83 + 122) & 65535;
  ledger[r->c & 127] = (ledger[87] + r->c) & 65535;
}

static void rule_9_10(Record *r, int *ledger) {
  if (r->a < 2503) r->a ^= 105; else r->d = (r->d + 105) & 65535;
  r->e = (r->e + r->e * 31 + 4265) & 65535;
  ledger[r->f & 127] = (ledger[97] + r->e) & 65535;
  r->e ^= ledger[r->a % 31];
  r->d = (r->d + r->e * 71 + 67) & 65535;
}

static void rule_9_11(Record *r, int *ledger) {
  r->d = (r->d + r->b * 95 + 18646) & 65535;
  if (r->e < 43510) r->e ^= 23; else r->b = (r->b + 23) & 65535;
  if (r->f < 1358) r->c ^= 107; else r->d = (r->d + 107) & 65535;
  ledger[r->c & 127] = (ledger[115] + r->a) & 65535;
}

static void stage_9(Record *r, int *ledger) {
  rule_9_0(r, ledger);
  rule_9_1(r, ledger);
  rule_9_2(r, ledger);
  rule_9_3(r, ledger);
  rule_9_4(r, ledger);
  rule_9_5(r, ledger);
  rule_9_6(r, ledger);
  rule_9_7(r, ledger);
  rule_9_8(r, ledger);
  rule_9_9(r, ledger);
  rule_9_10(r, ledger);
  rule_9_11(r, ledger);
}

static void rule_10_0(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[37] + r->a) & 65535;
  ledger[r->b & 127] = (ledger[37] + r->f) & 65535;
  ledger[r->f & 127] = (ledger[121] + r->f) & 65535;
  ledger[r->f & 127] = (ledger[35] + r->e) & 65535;
}

static void rule_10_1(Record *r, int *ledger) {
  r->f = (r->f + r->c * 75 + 36223) & 65535;
  if (r->a < 20362) r->c ^= 23; else r->d = (r->d + 23) & 65535;
  r->d ^= ledger[r->b % 23];
}

static void rule_10_2(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[105] + r->b) & 65535;
  r->f = (r->f + r->b * 61 + 17261) & 65535;
  if (r->c < 28474) r->d ^= 97; else r->d = (r->d + 97) & 65535;
  r->d ^= ledger[r->c % 103];
}

static void rule_10_3(Record *r, int *ledger) {
  r->e = (r->e + r->f * 73 + 56220) & 65535;
  ledger[r->a & 127] = (ledger[31] + r->e) & 65535;
  ledger[r->a & 127] = (ledger[95] + r->c) & 65535;
  r->e ^= ledger[r->c % 31];
  r->c ^= ledger[r->b % 23];
  ledger[r->d & 127] = (ledger[59] + r->f) & 65535;
}

static void rule_10_4(Record *r, int *ledger) {
  r->e = (r->e + r->f * 27 + 25145) & 65535;
  r->b ^= ledger[r->e % 11];
  if (r->f < 2173) r->d ^= 81; else r->a = (r->a + 81) & 65535;
}

static void rule_10_5(Record *r, int *ledger) {
  r->e ^= ledger[r->c % 41];
  r->f = (r->f + r->a * 43 + 47985) & 65535;
  r->f ^= ledger[r->f % 107];
  r->b ^= ledger[r->f % 47];
  ledger[r->a & 127] = (ledger[47] + r->f) & 65535;
}

static void rule_10_6(Record *r, int *ledger) {
  r->c ^= ledger[r->a % 51];
  if (r->b < 4311) r->e ^= 13; else r->e = (r->e + 13) & 65535;
  if (r->d < 27828) r->d ^= 7; else r->c = (r->c + 7) & 65535;
  if (r->d < 62376) r->f ^= 87; else r->d = (r->d + 87) & 65535;
  r->f = (r->f + r->e * 5 + 44837) & 65535;
  ledger[r->e & 127] = (ledger[57] + r->e) & 65535;
}

static void rule_10_7(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[39] + r->a) & 65535;
  r->f ^= ledger[r->f % 101];
  if (r->c < 3362) r->a ^= 63; else r->a = (r->a + 63) & 65535;
  ledger[r->a & 127] = (ledger[47] + r->b) & 65535;
  if (r->b < 36861) r->f ^= 31; else r->f = (r->f + 31) & 65535;
}

static void rule_10_8(Record *r, int *ledger) {
  r->f ^= ledger[r->a % 63];
  r->b ^= ledger[r->d % 107];
  r->d ^= ledger[r->d % 77];
}

static void rule_10_9(Record *r, int *ledger) {
  if (r->f < 1248) r->c ^= 109; else r->d = (r->d + 109) & 65535;
  if (r->f < 61694) r->a ^= 17; else r->a = (r->a + 17) & 65535;
  r->f = (r->f + r->f * 107 + 15686) & 65535;
}

static void rule_10_10(Record *r, int *ledger) {
  r->b ^= ledger[r->e % 117];
  r->f ^= ledger[r->c % 29];
  r->a = (r->a + r->c * 57 + 7555) & 65535;
}

static void rule_10_11(Record *r, int *ledger) {
  if (r->c < 2162) r->f ^= 81; else r->b = (r->b + 81) & 65535;
  r->a = (r->a + r->c * 113 + 17694) & 65535;
  if (r->d < 57596) r->c ^= 99; else r->e = (r->e + 99) & 65535;
  r->d = (r->d + r->c * 121 + 57242) & 65535;
}

static void stage_10(Record *r, int *ledger) {
  rule_10_0(r, ledger);
  rule_10_1(r, ledger);
  rule_10_2(r, ledger);
  rule_10_3(r, ledger);
  rule_10_4(r, ledger);
  rule_10_5(r, ledger);
  rule_10_6(r, ledger);
  rule_10_7(r, ledger);
  rule_10_8(r, ledger);
  rule_10_9(r, ledger);
  rule_10_10(r, ledger);
  rule_10_11(r, ledger);
}

static void rule_11_0(Record *r, int *ledger) {
  if (r->d < 25945) r->b ^= 29; else r->a = (r->a + 29) & 65535;
  r->a ^= ledger[r->c % 29];
  r->f = (r->f + r->f * 37 + 1412) & 65535;
}

static void rule_11_1(Record *r, int *ledger) {
  r->e = (r->e + r->a * 117 + 31176) & 65535;
  ledger[r->f & 127] = (ledger[109] + r->a) & 65535;
  r->a ^= ledger[r->a % 91];
  r->e ^= ledger[r->d % 69];
}

static void rule_11_2(Record *r, int *ledger) {
  r->b ^= ledger[r->c % 51];
  if (r->b < 4389) r->d ^= 77; else r->a = (r->a + 77) & 65535;
  r->b = (r->b + r->c * 9 + 50237) & 65535;
  r->e ^= ledger[r->c % 81];
  r->a = (r->a + r->f * 35 + 1912) & 65535;
}

static void rule_11_3(Record *r, int *ledger) {
  r->a = (r->a + r->f * 75 + 583) & 65535;
  r->e ^= ledger[r->e % 67];
  r->e = (r->e + r->e * 57 + 43832) & 65535;
  ledger[r->a & 127] = (ledger[99] + r->b) & 65535;
  ledger[r->b & 127] = (ledger[49] + r->f) & 65535;
}

static void rule_11_4(Record *r, int *ledger) {
  r->a ^= ledger[r->b % 63];
  if (r->a < 17289) r->a ^= 101; else r->a = (r->a + 101) & 65535;
  r->c ^= ledger[r->a % 17];
}

static void rule_11_5(Record *r, int *ledger) {
  r->f = (r->f + r->e * 9 + 2575) & 65535;
  ledger[r->c & 127] = (ledger[115] + r->e) & 65535;
  r->d ^= ledger[r->c % 25];
}

static void rule_11_6(Record *r, int *ledger) {
  ledger[r->c & 127] = (ledger[77] + r->b) & 65535;
  r->a = (r->a + r->f * 73 + 1316) & 65535;
  if (r->f < 2070) r->b ^= 111; else r->d = (r->d + 111) & 65535;
  r->b = (r->b + r->a * 3 + 4175) & 65535;
  r->e ^= ledger[r->c % 77];
}

static void rule_11_7(Record *r, int *ledger) {
  ledger[r->d & 127] = (ledger[9] + r->e) & 65535;
  r->d = (r->d + r->f * 97 + 5334) & 65535;
  ledger[r->f & 127] = (ledger[107] + r->a) & 65535;
  r->b = (r->b + r->b * 119 + 4574) & 65535;
  ledger[r->e & 127] = (ledger[25] + r->a) & 65535;
}

static void rule_11_8(Record *r, int *ledger) {
  r->e ^= ledger[r->d % 59];
  if (r->f < 2487) r->e ^= 103; else r->c = (r->c + 103) & 65535;
  if (r->b < 4508) r->a ^= 17; else r->d = (r->d + 17) & 65535;
  ledger[r->c & 127] = (ledger[23] + r->c) & 65535;
}

static void rule_11_9(Record *r, int *ledger) {
  if (r->c < 4650) r->d ^= 17; else r->e = (r->e + 17) & 65535;
  if (r->b < 631) r->f ^= 5; else r->f = (r->f + 5) & 65535;
  r->a ^= ledger[r->a % 35];
  r->b = (r->b + r->f * 51 + 5085) & 65535;
}

static void rule_11_10(Record *r, int *ledger) {
  ledger[r->a & 127] = (ledger[115] + r->e) & 65535;
  ledger[r->c & 127] = (ledger[103] + r->d) & 65535;
  r->d = (r->d + r->e * 33 + 1577) & 65535;
  ledger[r->d & 127] = (ledger[65] + r->c) & 65535;
}

static void rule_11_11(Record *r, int *ledger) {
  r->a = (r->a + r->e * 45 + 64366) & 65535;
  ledger[r->c & 127] = (ledger[95] + r->e) & 65535;
  if (r->f < 5425) r->f ^= 113; else r->d = (r->d + 113) & 65535;
  ledger[r->e & 127] = (ledger[37] + r->e) & 65535;
  if (r->d < 29613) r->e ^= 81; else r->d = (r->d + 81) & 65535;
  r->c = (r->c + r->d * 31 + 429) & 65535;
}

static void stage_11(Record *r, int *ledger) {
  rule_11_0(r, ledger);
  rule_11_1(r, ledger);
  rule_11_2(r, ledger);
  rule_11_3(r, ledger);
  rule_11_4(r, ledger);
  rule_11_5(r, ledger);
  rule_11_6(r, ledger);
  rule_11_7(r, ledger);
  rule_11_8(r, ledger);
  rule_11_9(r, ledger);
  rule_11_10(r, ledger);
  rule_11_11(r, ledger);
}

static void apply_rules(Record *r, int *ledger) {
  stage_0(r, ledger);
  stage_1(r, ledger);
  stage_2(r, ledger);
  stage_3(r, ledger);
  stage_4(r, ledger);
  stage_5(r, ledger);
  stage_6(r, ledger);
  stage_7(r, ledger);
  stage_8(r, ledger);
  stage_9(r, ledger);
  stage_10(r, ledger);
  stage_11(r, ledger);
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  Record r = {1, 2, 3, 4, 5, 6};
  int ledger[128] = {0};
  for (int left = atoi(argv[1]); left > 0; left--) apply_rules(&r, ledger);
  printf("%d\n", r.a + r.b + r.c + r.d + r.e + r.f);
  return 0;
}
