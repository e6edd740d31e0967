#!lua flags=allow-oom
-- Close slices on request. It runs when Redis is full, as ticks are what lets old counts go.
-- uses: network
if close_through(request.through) then signal(WORK, request.name) end
return meta.closed or false
