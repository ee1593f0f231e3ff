#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static int next_random(void) {
  static uint32_t x = 88172645;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return x >> 8;
}

typedef struct { double x, y, z; } Vec;
typedef struct { Vec position, velocity; } Particle;

static Vec plus(Vec a, Vec b) { return (Vec){a.x + b.x, a.y + b.y, a.z + b.z}; }
static Vec times(Vec a, double k) { return (Vec){a.x * k, a.y * k, a.z * k}; }
static double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static Vec cross(Vec a, Vec b) {
  return (Vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static double coordinate(void) { return next_random() / 16777216.0 - 0.5; }

static Vec random_vec(void) {
  double x = coordinate(), y = coordinate(), z = coordinate();
  return (Vec){x, y, z};
}

static Particle random_particle(void) {
  Vec position = random_vec(), velocity = random_vec();
  return (Particle){position, velocity};
}

static bool advance(Particle *particle, Vec gravity, Vec field) {
  Vec force = plus(gravity, cross(particle->velocity, field));
  Vec velocity = plus(particle->velocity, times(force, 0.01));
  Vec position = plus(particle->position, times(velocity, 0.01));
  double square = dot(position, position);
  if (square > 1) {
    Vec normal = times(position, -1 / sqrt(square));
    particle->velocity = plus(velocity, times(normal, -1.9 * dot(velocity, normal)));
    return true;
  }
  *particle = (Particle){position, velocity};
  return false;
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  enum { COUNT = 500 };
  static Particle particles[COUNT];
  random_particle(); /* Ironwall's array_new makes and drops one more. */
  for (int i = 0; i < COUNT; i++) particles[i] = random_particle();
  Vec gravity = random_vec(), field = random_vec();
  int bounces = 0;
  for (int steps = atoi(argv[1]); steps > 0; steps--) {
    gravity = plus(gravity, times(cross(gravity, field), 0.001));
    for (int i = 0; i < COUNT; i++) bounces += advance(&particles[i], gravity, field);
  }
  printf("%d\n", bounces);
  return 0;
}
