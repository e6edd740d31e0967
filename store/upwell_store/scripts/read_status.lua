#!lua flags=no-writes
-- uses: network
return {meta_fields, call('SMEMBERS', key.features), call('SMEMBERS', key.crowded), {
  now,
  call('ZCOUNT', key.slices, after(meta.closed), '+inf'),
  meta.closed and call('ZCOUNT', key.slices, after(meta.processed), meta.closed) or 0,
  call('LLEN', key.late),
}}
