#!lua flags=allow-oom
-- uses: network
set('error', request.error)
signal(PROGRESS, request.name)
