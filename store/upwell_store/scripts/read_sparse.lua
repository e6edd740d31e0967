#!lua flags=no-writes
-- Whether the network has more features than may have a model of their own.
-- uses: network
return meta.sparse or 0
