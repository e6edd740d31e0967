#!lua flags=allow-oom
-- uses: network
set('error', request.error)
call('PUBLISH', PROGRESS, request.name)
