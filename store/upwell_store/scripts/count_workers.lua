#!lua flags=no-writes
-- uses: directory
return call('ZCOUNT', key.workers, now - request.absent_ms, '+inf')
