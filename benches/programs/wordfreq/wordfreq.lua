local band, bxor, lshift, rshift = bit.band, bit.bxor, bit.lshift, bit.rshift

local random_state = 88172645
local function random()
  local x = bxor(random_state, lshift(random_state, 13))
  x = bxor(x, rshift(x, 17))
  random_state = bxor(x, lshift(x, 5))
  return rshift(random_state, 8)
end

local syllables = {
  "a", "be", "cor", "di", "en", "fu", "gra", "ho", "is", "jun", "ka", "lo", "mer", "ni", "os", "pra",
}

local function random_text(words)
  local pieces, count = {}, 0
  for word = 1, words do
    if word > 1 then
      count = count + 1
      pieces[count] = " "
    end
    for _ = 0, band(random(), 3) do
      count = count + 1
      pieces[count] = syllables[band(random(), 15) + 1]
    end
  end
  return table.concat(pieces)
end

local function ranking(text)
  local counts, ranked = {}, {}
  for word in text:gmatch("[^ ]+") do counts[word] = (counts[word] or 0) + 1 end
  for word, count in pairs(counts) do ranked[#ranked + 1] = { word, count } end
  table.sort(ranked, function(a, b)
    if a[2] == b[2] then return a[1] < b[1] end
    return a[2] > b[2]
  end)
  return ranked
end

local distinct, hash = 0, 0
for _ = 1, tonumber(arg[1]) do
  local ranked = ranking(random_text(20000))
  distinct = distinct + #ranked
  for _, entry in ipairs(ranked) do hash = band(hash * 31 + entry[2] + #entry[1], 16777215) end
end
print(distinct)
print(hash)
