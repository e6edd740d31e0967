#!lua flags=allow-oom
-- uses: network, series
write_blocks()
