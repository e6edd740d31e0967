#!lua flags=allow-oom
-- Note that a worker begins its first step on the network. The note stays if that step ends the worker.
-- uses: network
call('ZADD', key.tries, now, request.worker)
call('ZREMRANGEBYRANK', key.tries, 0, -request.most - 1)
