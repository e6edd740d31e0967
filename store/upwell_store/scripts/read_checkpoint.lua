#!lua flags=no-writes
-- The first few of the named fields, or else the list of checkpoints.
-- uses: network
if not request.fields then return meta.checkpoints end
local values, bytes = {}, 0
for i, field in ipairs(request.fields) do
  values[i] = call('HGET', key.checkpoints, field)
  bytes = bytes + #(values[i] or '')
  if bytes >= request.bytes then break end
end
return values
