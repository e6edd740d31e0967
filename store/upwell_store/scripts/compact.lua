#!lua flags=allow-oom
-- uses: network, slices
if request.replaced > 0 then rewrite_slice(request.slice, next_value(), request.replaced) end
call('SREM', key.crowded, request.slice)
