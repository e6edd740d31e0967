#!lua flags=allow-oom
-- A worker that has outlived its step takes back its own note. A step that succeeded clears those of all.
-- uses: network
if request.succeeded then call('DEL', key.tries) else call('ZREM', key.tries, request.worker) end
