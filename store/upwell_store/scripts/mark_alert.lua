#!lua
-- uses: network, stream
if call('HEXISTS', key.alerts, request.id) == 0 then return false end
local mark = cjson.decode(call('HGET', key.marks, request.id) or '{"acknowledged":false,"verdict":null,"note":""}')
for field, value in pairs(request.change) do mark[field] = value end
local packed = cjson.encode(mark)
call('HSET', key.marks, request.id, packed)
announce('mark', '"alert_id":' .. cjson.encode(request.id) .. ',"mark":' .. packed)
return packed
