#!lua flags=no-writes
-- uses: directory
return call('HKEYS', key.networks)
