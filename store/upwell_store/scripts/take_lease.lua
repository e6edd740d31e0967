#!lua flags=allow-oom
-- uses: network
set('lease', request.token)
return meta.born
