#!lua flags=allow-oom
-- uses: directory
call('ZREM', key.workers, request.worker)
signal(WORK, '')
