local Board = {}
Board.__index = Board

local function flags(count)
  local t = {}
  for i = 0, count - 1 do t[i] = false end
  return t
end

function Board.new(size)
  return setmetatable({
    size = size, placed = 0,
    columns = flags(size), rising = flags(2 * size), falling = flags(2 * size),
  }, Board)
end

function Board:attacked(row, column)
  return self.columns[column] or self.rising[row + column] or self.falling[row - column + self.size]
end

function Board:mark(row, column, taken)
  self.columns[column] = taken
  self.rising[row + column] = taken
  self.falling[row - column + self.size] = taken
end

function Board:solve(row)
  if row == self.size then return 1 end
  local solutions = 0
  for column = 0, self.size - 1 do
    if not self:attacked(row, column) then
      self:mark(row, column, true)
      self.placed = self.placed + 1
      solutions = solutions + self:solve(row + 1)
      self:mark(row, column, false)
    end
  end
  return solutions
end

local solutions, placed = 0, 0
for run = 0, tonumber(arg[1]) - 1 do
  local board = Board.new(8 + run % 4)
  solutions = solutions + board:solve(0)
  placed = placed + board.placed
end
print(solutions)
print(placed)
