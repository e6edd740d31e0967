#!lua flags=allow-oom
call('ZREM', key.workers, request.worker)
call('PUBLISH', WORK, '')
