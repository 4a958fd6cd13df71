-- Checks and counts one charge, by the rules of counter.go and meter.apply. redis_wire.go writes the arguments.
-- KEYS[1] is the application's hash, with a field for each metric.
-- It answers with each counter as it stood just before the charge, or with nothing if it needs better seeds.
--
-- Numbers are doubles here, so a count is two halves of 32 bits.
local HALF, PERIODS, SPEND, RECORD = 4294967296, 7, 1, 2
local COUNTER, ADVANCE, WINDOWS = '>I4I4I4I4I4I4I4I4I4I4I4I4I4I4dd', '>dI4I4B', '>dddddddddddddd'
local AS_OF, VERSION, COUNTER_SIZE = 15, 16, 72
local IDLE_SECONDS = '3024000' -- 35 days, after which the database has the only copy

local key = KEYS[1]
local now, horizon, action, seeded = struct.unpack('>ddBB', ARGV[1])

local function decode(packed)
  local c = {struct.unpack(COUNTER, packed)}
  local at = COUNTER_SIZE + 1
  while at <= #packed do
    local a = {}
    a.minute, a.high, a.low, a.set, at = struct.unpack(ADVANCE, packed, at)
    c.ahead = c.ahead or {}
    c.ahead[#c.ahead + 1] = a
  end
  return c
end

local function encode(c)
  local packed = struct.pack(COUNTER, unpack(c, 1, VERSION))
  if not c.ahead then return packed end
  local parts = {packed}
  for i, a in ipairs(c.ahead) do parts[i + 1] = struct.pack(ADVANCE, a.minute, a.high, a.low, a.set) end
  return table.concat(parts)
end

-- total may pass the largest count; applied stops there.
local function total(high, low, amount)
  if amount.set == 1 then return amount.high, amount.low end
  high, low = high + amount.high, low + amount.low
  if low >= HALF then return high + 1, low - HALF end
  return high, low
end

local function applied(high, low, amount)
  high, low = total(high, low, amount)
  if high >= HALF / 2 then return HALF / 2 - 1, HALF - 1 end
  return high, low
end

local function within(windows, period, minute)
  return windows[2 * period - 1] <= minute and minute < windows[2 * period]
end

local function moveOn(c)
  local windows, ahead = {struct.unpack(WINDOWS, ARGV[2])}, c.ahead or {}
  for period = 1, PERIODS do
    if not within(windows, period, c[AS_OF]) then
      local high, low = 0, 0
      for _, a in ipairs(ahead) do
        if within(windows, period, a.minute) then high, low = applied(high, low, a) end
      end
      c[2 * period - 1], c[2 * period] = high, low
    end
  end
  c[AS_OF], c.ahead = now, {}
  for _, a in ipairs(ahead) do
    if a.minute > now then c.ahead[#c.ahead + 1] = a end
  end
end

local function keepAhead(c, amount)
  c.ahead = c.ahead or {}
  for _, a in ipairs(c.ahead) do
    if a.minute == amount.minute then
      a.high, a.low = applied(a.high, a.low, amount)
      a.set = math.max(a.set, amount.set)
      return
    end
  end
  c.ahead[#c.ahead + 1] = amount
end

local function count(c, amount)
  for period = 1, PERIODS do
    if not amount.minute or within(amount.windows, period, c[AS_OF]) then
      c[2 * period - 1], c[2 * period] = applied(c[2 * period - 1], c[2 * period], amount)
    end
  end
  if amount.minute and amount.minute > c[AS_OF] then keepAhead(c, amount) end
  c[VERSION], c.changed = c[VERSION] + 1, true
end

local function readAmount(packed, from)
  local high, low, set, dated, at = struct.unpack('>I4I4BB', packed, from)
  local amount = {high = high, low = low, set = set}
  if dated == 1 then
    amount.minute, at = struct.unpack('>d', packed, at)
    amount.windows = {struct.unpack(WINDOWS, packed, at)}
    at = table.remove(amount.windows)
  end
  return amount, at
end

local function fits(c, amount, limits)
  for at = 1, #limits, 9 do
    local period, maxHigh, maxLow = struct.unpack('>BI4I4', limits, at)
    local high, low = total(c[2 * period - 1], c[2 * period], amount)
    if high > maxHigh or high == maxHigh and low > maxLow then return false end
  end
  return true
end

local counters, before, admitted, renew = {}, {}, true, false
for i = 3, #ARGV, 5 do
  local field, seed, gathered, amount, limits = unpack(ARGV, i, i + 4)
  local stored = redis.call('HGET', key, field)
  if not stored and seeded == 0 then return {} end
  local c = stored and decode(stored)
  if not c or c[VERSION] < struct.unpack('>d', seed, COUNTER_SIZE - 7) then
    c = decode(seed)
    c.changed, renew = true, true
  end
  if now > c[AS_OF] then
    moveOn(c)
    c.changed, renew = true, true
  elseif c[AS_OF] > horizon then
    c[AS_OF], c.ahead, c.changed = now, nil, true
  end
  local at = 1
  while at <= #gathered do
    local earlier
    earlier, at = readAmount(gathered, at)
    count(c, earlier)
  end
  if amount ~= '' then
    c.amount = readAmount(amount, 1)
    admitted = admitted and fits(c, c.amount, limits)
  end
  c.field = field
  counters[#counters + 1], before[#before + 1] = c, c.changed and encode(c) or stored
end

-- One write, so that a Redis that refuses it has counted nothing.
local writes = {}
for _, c in ipairs(counters) do
  if c.amount and (action == RECORD or action == SPEND and admitted) then count(c, c.amount) end
  if c.changed then
    writes[#writes + 1] = c.field
    writes[#writes + 1] = encode(c)
  end
end
if #writes > 0 then redis.call('HSET', key, unpack(writes)) end
if renew then redis.pcall('EXPIRE', key, IDLE_SECONDS) end
return before
