-- The directory has a format of its own, so that a newer network does not shut an older Upwell out of the others.
local DIRECTORY_FORMAT = 1

local directory_format = tonumber(call('GET', key.format))
if directory_format and directory_format > DIRECTORY_FORMAT then
  refuse('upgrade', 'a newer Upwell keeps the directory of networks, in format ' .. directory_format
    .. '; this one reads up to format ' .. DIRECTORY_FORMAT .. ': upgrade it')
end
