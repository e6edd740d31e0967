#!lua flags=allow-oom
-- uses: network
call('HSET', key.checkpoints, request.field, next_value())
