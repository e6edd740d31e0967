#!lua flags=allow-oom
-- Note that a worker is alive, share out the networks, and return that worker's.
-- uses: directory
local me, long_ago = request.worker, now - request.absent_ms

-- If no worker at all could beat, Redis was away, and the others get time to come back.
local stalled = call('ZCOUNT', key.workers, long_ago, '+inf') == 0
if stalled and call('ZSCORE', key.workers, me) then
  for _, worker in ipairs(call('ZRANGE', key.workers, 0, -1)) do call('ZADD', key.workers, now, worker) end
end
call('ZADD', key.workers, now, me)
call('ZREMRANGEBYSCORE', key.workers, '-inf', '(' .. long_ago)

local workers, held, orphans = call('ZRANGE', key.workers, 0, -1), {}, {}
for _, worker in ipairs(workers) do held[worker] = {} end
for _, name in ipairs(call('HKEYS', key.networks)) do
  table.insert(held[call('HGET', key.owners, name)] or orphans, name)
end

local function extreme(sign)
  local found = me
  for _, worker in ipairs(workers) do
    if sign * #held[worker] > sign * #held[found] then found = worker end
  end
  return found
end

local moved = false
while true do
  local idlest, busiest = extreme(-1), extreme(1)
  local name = table.remove(orphans) or (#held[busiest] > #held[idlest] + 1 and table.remove(held[busiest]))
  if not name then break end
  table.insert(held[idlest], name)
  call('HSET', key.owners, name, idlest)
  moved = true
end
if moved then signal(WORK, '') end

local seen, since = unpack(call('HMGET', key.service, 'seen', 'since'))
if not seen then return {held[me], 0} end
return {held[me], tonumber(seen) >= long_ago and tonumber(since)}
