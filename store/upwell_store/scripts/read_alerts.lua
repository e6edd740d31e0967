#!lua flags=no-writes
-- Alerts by falling start and id, from just past the given place, whether or not an alert is still there.
-- uses: network

-- Redis orders ties by their bytes, while Lua's own comparison follows the server's locale.
local function precedes(first, second)
  for i = 1, math.min(#first, #second) do
    if first:byte(i) ~= second:byte(i) then return first:byte(i) < second:byte(i) end
  end
  return #first < #second
end

local skipped = 0
if request.start then
  skipped = call('ZCOUNT', key.alert_starts, after(request.start), '+inf')
  for _, id in ipairs(call('ZRANGEBYSCORE', key.alert_starts, request.start, request.start)) do
    if not precedes(id, request.id) then skipped = skipped + 1 end
  end
end
local found, rows = call('ZREVRANGE', key.alert_starts, skipped, skipped + request.limit - 1, 'WITHSCORES'), {}
for i = 1, #found, 2 do
  rows[#rows + 1] = {found[i + 1], call('HGET', key.alerts, found[i]), call('HGET', key.marks, found[i])}
end
return rows
