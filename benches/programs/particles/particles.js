"use strict";

const randomState = Int32Array.of(88172645);
function random() {
  let x = randomState[0];
  x ^= x << 13;
  x ^= x >>> 17;
  x ^= x << 5;
  randomState[0] = x;
  return x >>> 8;
}

class Vec {
  constructor(x, y, z) {
    this.x = x;
    this.y = y;
    this.z = z;
  }

  plus(v) { return new Vec(this.x + v.x, this.y + v.y, this.z + v.z); }
  times(k) { return new Vec(this.x * k, this.y * k, this.z * k); }
  dot(v) { return this.x * v.x + this.y * v.y + this.z * v.z; }
  cross(v) {
    return new Vec(this.y * v.z - this.z * v.y, this.z * v.x - this.x * v.z, this.x * v.y - this.y * v.x);
  }
}

const coordinate = () => random() / 16777216 - 0.5;
const randomVec = () => new Vec(coordinate(), coordinate(), coordinate());
const randomParticle = () => ({ position: randomVec(), velocity: randomVec() });

function wallNormal(position) {
  const square = position.dot(position);
  return square > 1 ? position.times(-1 / Math.sqrt(square)) : null;
}

function advance(particle, gravity, field) {
  const force = gravity.plus(particle.velocity.cross(field));
  const velocity = particle.velocity.plus(force.times(0.01));
  const position = particle.position.plus(velocity.times(0.01));
  const normal = wallNormal(position);
  if (normal !== null) {
    particle.velocity = velocity.plus(normal.times(-1.9 * velocity.dot(normal)));
    return true;
  }
  particle.position = position;
  particle.velocity = velocity;
  return false;
}

function main(steps) {
  randomParticle(); // Ironwall's array_new makes and drops one more.
  const particles = Array.from({ length: 500 }, randomParticle);
  let gravity = randomVec(), bounces = 0;
  const field = randomVec();
  for (let step = 0; step < steps; step++) {
    gravity = gravity.plus(gravity.cross(field).times(0.001));
    for (let i = 0; i < particles.length; i++) if (advance(particles[i], gravity, field)) bounces++;
  }
  console.log("%d", bounces);
}

main(parseInt(process.argv[2], 10));
