#!lua flags=allow-oom
-- A checkpoint's list of chunks, to which it answers with those that are not here yet, or else some chunks.
-- uses: network
set('unswept', 1)
if not request.id then
  for _, name in ipairs(request.names) do call('HSET', key.checkpoints, name, next_value()) end
  return
end
call('HSET', key.checkpoints, request.id .. ':names', cjson.encode(request.names))
local missing = {}
for _, name in ipairs(request.names) do
  if call('HEXISTS', key.checkpoints, name) == 0 then missing[#missing + 1] = name end
end
return missing
