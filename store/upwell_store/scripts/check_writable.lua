#!lua
-- Declared as a write, so Redis refuses it when it would refuse a batch.
-- uses: directory
return call('EXISTS', key.networks)
