local band, bxor, lshift, rshift = bit.band, bit.bxor, bit.lshift, bit.rshift

local random_state = 88172645
local function random()
  local x = bxor(random_state, lshift(random_state, 13))
  x = bxor(x, rshift(x, 17))
  random_state = bxor(x, lshift(x, 5))
  return rshift(random_state, 8)
end

local byte = string.byte
local alphabet = "etaoinshrdlucmfwypvbgk_ETAOINS0123456789          \n\n+-*=<>();,\"#"

local function random_text(length)
  local chars = {}
  for i = 1, length do
    local at = band(random(), 63) + 1
    chars[i] = alphabet:sub(at, at)
  end
  return table.concat(chars)
end

local function peek(text, at) return byte(text, at) or 0 end
local function is_digit(c) return c >= 48 and c <= 57 end
local function is_letter(c) return (c >= 97 and c <= 122) or (c >= 65 and c <= 90) or c == 95 end

local function line_end_or(text, at, stop)
  local c = peek(text, at)
  while c ~= stop and c ~= 10 and c ~= 0 do
    at = at + 1
    c = peek(text, at)
  end
  return at
end

local function scan(text, at, counts)
  local hash = 0
  while at <= #text do
    local c, value, kind = byte(text, at), 0, 0
    if is_letter(c) then
      while is_letter(c) or is_digit(c) do
        value = band(value * 31 + c, 65535)
        at = at + 1
        c = peek(text, at)
      end
    elseif is_digit(c) then
      while is_digit(c) do
        value = band(value * 10 + c - 48, 65535)
        at = at + 1
        c = peek(text, at)
      end
      kind = 1
    elseif c == 32 or c == 10 then
      at, kind = at + 1, 2
    elseif c == 34 then
      local last = line_end_or(text, at + 1, 34)
      value, at, kind = last - at, last + 1, 3
    elseif c == 35 then
      at, kind = line_end_or(text, at, 10), 4
    else
      value, at, kind = c, at + (peek(text, at + 1) == 61 and 2 or 1), 5
    end
    counts[kind + 1] = counts[kind + 1] + 1
    hash = band(hash * 33 + value + kind, 16777215)
  end
  return hash
end

local text, counts, hash = random_text(200000), { 0, 0, 0, 0, 0, 0 }, 0
for i = 1, tonumber(arg[1]) do
  hash = band(hash + scan(text, i, counts), 16777215)
end
print(hash)
for _, count in ipairs(counts) do print(count) end
