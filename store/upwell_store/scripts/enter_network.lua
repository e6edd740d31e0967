#!lua
-- Enter a name in the directory. The entry is the time, so that whoever removes it can tell if it was made again.
-- uses: directory
if request.most and call('HEXISTS', key.networks, request.name) == 0 and call('HLEN', key.networks) >= request.most then
  refuse('limit', 'there may be at most ' .. request.most .. ' networks')
end
call('SET', key.format, DIRECTORY_FORMAT)
call('HSET', key.networks, request.name, now_in_microseconds)
signal(WORK, '')
signal(WORK, request.name)
