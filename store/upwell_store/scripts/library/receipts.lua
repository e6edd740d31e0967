-- What each request with an Idempotency-Key came to. Without `request.receipt`, nothing is found or kept.

-- The values that were kept when this request first came, if it did.
local function first_outcome()
  local receipt = request.receipt
  local packed = receipt and call('HGET', key.receipts, receipt.id)
  if not packed or tonumber(call('ZSCORE', key.receipt_times, receipt.id)) < now - receipt.seconds * 1000 then return end
  local outcome = cjson.decode(packed)
  if table.remove(outcome, 1) ~= receipt.fingerprint then
    refuse('reused', 'this Idempotency-Key was used for another request')
  end
  return outcome
end

local function keep_outcome(...)
  local receipt = request.receipt
  if not receipt then return end
  local expired = call('ZCOUNT', key.receipt_times, '-inf', now - receipt.seconds * 1000)
  local surplus = math.max(math.min(expired, 100), call('ZCARD', key.receipt_times) + 1 - receipt.most)
  if surplus > 0 then
    local dropped = call('ZPOPMIN', key.receipt_times, surplus)
    for i = 1, #dropped, 2 do call('HDEL', key.receipts, dropped[i]) end
  end
  call('HSET', key.receipts, receipt.id, cjson.encode({receipt.fingerprint, ...}))
  call('ZADD', key.receipt_times, now, receipt.id)
  local expiry = now + receipt.seconds * 1000
  call('PEXPIREAT', key.receipts, expiry)
  call('PEXPIREAT', key.receipt_times, expiry)
end
