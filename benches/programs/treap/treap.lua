local band, bxor, lshift, rshift = bit.band, bit.bxor, bit.lshift, bit.rshift

local random_state = 88172645
local function random()
  local x = bxor(random_state, lshift(random_state, 13))
  x = bxor(x, rshift(x, 17))
  random_state = bxor(x, lshift(x, 5))
  return rshift(random_state, 8)
end

-- false is the empty tree.
local function insert(node, key)
  if not node then
    return { key = key, priority = random(), left = false, right = false }
  elseif key < node.key then
    local child = insert(node.left, key)
    if child.priority > node.priority then
      node.left = child.right
      child.right = node
      return child
    end
    node.left = child
  elseif key > node.key then
    local child = insert(node.right, key)
    if child.priority > node.priority then
      node.right = child.left
      child.left = node
      return child
    end
    node.right = child
  end
  return node
end

local function join(low, high)
  if not low then return high end
  if not high then return low end
  if low.priority > high.priority then
    low.right = join(low.right, high)
    return low
  end
  high.left = join(low, high.left)
  return high
end

local function remove(node, key)
  if not node then return false end
  if key < node.key then
    node.left = remove(node.left, key)
  elseif key > node.key then
    node.right = remove(node.right, key)
  else
    return join(node.left, node.right)
  end
  return node
end

local function checksum(node, depth)
  if not node then return 0 end
  return band(node.key * depth + checksum(node.left, depth + 1) + checksum(node.right, depth + 1), 16777215)
end

local tree = false
for _ = 1, tonumber(arg[1]) do
  tree = insert(tree, band(random(), 131071))
  tree = remove(tree, band(random(), 131071))
end
print(checksum(tree, 1))
