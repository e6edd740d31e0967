#!lua flags=no-writes
-- The last slice that the answer covers, the first archived segment up to there, and the chunks of the first slices
-- in a range that are outside the archive.
-- uses: network, slices, archive
local slices = call('ZRANGEBYSCORE', key.slices, after(request.after), request.through, 'LIMIT', 0, request.most + 1)
local answer, bytes = {request.through, false}, 0
for i, slice in ipairs(slices) do
  local header = read_header(slice)
  bytes = bytes + header.bytes
  if i > request.most or (i > 1 and bytes > request.bytes) then
    answer[1] = tonumber(slices[i - 1])
    break
  end
  answer[i + 2] = {tonumber(slice), read_chunks(slice, header)}
end
answer[2] = first_segment(request.after, answer[1]) or false
return answer
