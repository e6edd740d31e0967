#!lua flags=no-writes
return call('ZCOUNT', key.workers, now - request.absent_ms, '+inf')
