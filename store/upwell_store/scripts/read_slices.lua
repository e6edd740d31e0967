#!lua flags=no-writes
-- The chunks of the first slices in a range, after the last slice that the answer covers.
-- uses: network, slices
local slices = call('ZRANGEBYSCORE', key.slices, after(request.after), request.through, 'LIMIT', 0, request.most + 1)
local answer, bytes = {request.through}, 0
for i, slice in ipairs(slices) do
  local header = read_header(slice)
  bytes = bytes + header.bytes
  if i > request.most or (i > 1 and bytes > request.bytes) then
    answer[1] = tonumber(slices[i - 1])
    break
  end
  answer[i + 1] = {tonumber(slice), read_chunks(slice, header)}
end
return answer
