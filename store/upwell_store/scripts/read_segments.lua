#!lua flags=no-writes
-- The last slice that is past retention, and the segments with later ones before `request.before`, newest first.
-- uses: network, archive
if not meta.processed then return {0, {}} end
local gone = math.max(meta.processed - meta.kept_slices, request.after or -math.huge)
local newest = request.before and request.before - 1 or meta.processed
return {gone, call('ZREVRANGEBYSCORE', key.segments, newest, after(gone + 1 - SEGMENT_SLICES))}
