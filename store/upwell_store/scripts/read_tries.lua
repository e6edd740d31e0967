#!lua flags=no-writes
-- When each other worker began a step that it never ended, earliest first.
-- uses: network
local notes, times = call('ZRANGE', key.tries, 0, -1, 'WITHSCORES'), {}
for i = 1, #notes, 2 do
  if notes[i] ~= request.worker then times[#times + 1] = tonumber(notes[i + 1]) end
end
return times
