#!lua flags=allow-oom
-- Remove a name from the directory, unless it was entered again since the caller read it.
-- uses: directory
local young = request.least_age > 0 and now - request.entry / 1000 < request.least_age * 1000
if call('HGET', key.networks, request.name) == request.entry and not young then
  call('HDEL', key.networks, request.name)
  call('HDEL', key.owners, request.name)
end
signal(WORK, '')
signal(PROGRESS, request.name)
