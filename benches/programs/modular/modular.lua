local floor = math.floor
local modulus = 1000000007

-- A product needs 60 bits, more than a Lua number holds.
local function times(a, b) return tonumber(1ULL * a * b % modulus) end

local function power(square, rest)
  local result = 1
  while rest > 0 do
    if rest % 2 == 1 then result = times(result, square) end
    square = times(square, square)
    rest = floor(rest / 2)
  end
  return result
end

local function gcd(a, b)
  while b ~= 0 do a, b = b, a % b end
  return a
end

local factorial, inverses, coprime = 1, 0, 0
for n = 1, tonumber(arg[1]) do
  factorial = times(factorial, n)
  local inverse = power(factorial, modulus - 2)
  inverses = (inverses + inverse) % modulus
  if gcd(factorial, inverse) == 1 then coprime = coprime + 1 end
end
print(inverses)
print(coprime)
