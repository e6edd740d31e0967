#!lua flags=allow-oom
-- Tickets are bounded, and streams should open when Redis is full.
-- uses: network
call('ZREMRANGEBYSCORE', key.tickets, '-inf', now)
call('ZREMRANGEBYRANK', key.tickets, 0, -request.most)
call('ZADD', key.tickets, now + request.seconds * 1000, request.digest)
call('EXPIRE', key.tickets, request.seconds)
