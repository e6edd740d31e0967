-- Comes first in every script. A script's first line tells Redis whether it may run when memory is full; one that
-- may not is refused before it starts. Redis undoes nothing, so every `refuse` comes before the first write.
local request = cjson.decode(ARGV[1])
local call = redis.call

local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local now_in_microseconds = time[1] .. string.format('%06d', time[2])

local WORK, PROGRESS = 'upwell:work', 'upwell:progress'

-- A user without access to the channel must not fail a script half way. Whoever waits also looks by itself.
local function signal(channel, name)
  redis.pcall('PUBLISH', channel, name)
end

local function refuse(code, detail)
  error({err = 'UPWELL ' .. code .. ' <' .. detail .. '>'})
end

-- The bound of a range of scores that starts after `number`, or at the very start.
local function after(number)
  return number and '(' .. number or '-inf'
end

local taken = 1
local function next_value()
  taken = taken + 1
  return ARGV[taken]
end
