#!lua flags=allow-oom
-- Close slices on request. It runs when Redis is full, as ticks are what lets old counts go.
-- uses: network
if close_through(request.through) then call('PUBLISH', WORK, request.name) end
return meta.closed or false
