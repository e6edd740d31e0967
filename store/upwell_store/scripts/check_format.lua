#!lua flags=no-writes
local format = tonumber(call('HGET', key.meta, 'format'))
if format and format > FORMAT then refuse('format', format) end
