local band, bxor, lshift, rshift = bit.band, bit.bxor, bit.lshift, bit.rshift

local random_state = 88172645
local function random()
  local x = bxor(random_state, lshift(random_state, 13))
  x = bxor(x, rshift(x, 17))
  random_state = bxor(x, lshift(x, 5))
  return rshift(random_state, 8)
end

local Vec = {}
Vec.__index = Vec

local function vec(x, y, z) return setmetatable({ x = x, y = y, z = z }, Vec) end
function Vec:plus(v) return vec(self.x + v.x, self.y + v.y, self.z + v.z) end
function Vec:times(k) return vec(self.x * k, self.y * k, self.z * k) end
function Vec:dot(v) return self.x * v.x + self.y * v.y + self.z * v.z end
function Vec:cross(v)
  return vec(self.y * v.z - self.z * v.y, self.z * v.x - self.x * v.z, self.x * v.y - self.y * v.x)
end

local function coordinate() return random() / 16777216 - 0.5 end
local function random_vec() return vec(coordinate(), coordinate(), coordinate()) end
local function random_particle() return { position = random_vec(), velocity = random_vec() } end

local function wall_normal(position)
  local square = position:dot(position)
  return square > 1 and position:times(-1 / math.sqrt(square))
end

local function advance(particle, gravity, field)
  local force = gravity:plus(particle.velocity:cross(field))
  local velocity = particle.velocity:plus(force:times(0.01))
  local position = particle.position:plus(velocity:times(0.01))
  local normal = wall_normal(position)
  if normal then
    particle.velocity = velocity:plus(normal:times(-1.9 * velocity:dot(normal)))
    return true
  end
  particle.position, particle.velocity = position, velocity
  return false
end

random_particle() -- Ironwall's array_new makes and drops one more.
local particles = {}
for i = 1, 500 do particles[i] = random_particle() end
local gravity, field, bounces = random_vec(), random_vec(), 0
for _ = 1, tonumber(arg[1]) do
  gravity = gravity:plus(gravity:cross(field):times(0.001))
  for i = 1, #particles do
    if advance(particles[i], gravity, field) then bounces = bounces + 1 end
  end
end
print(bounces)
