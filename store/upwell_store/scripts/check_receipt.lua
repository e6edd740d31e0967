#!lua flags=no-writes
-- uses: network, receipts
first_outcome()
