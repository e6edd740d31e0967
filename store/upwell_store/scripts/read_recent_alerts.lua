#!lua flags=no-writes
-- uses: network
local records = {}
for i, id in ipairs(call('ZRANGEBYSCORE', key.alert_ages, after(request.after), '+inf')) do
  records[i] = {call('HGET', key.alerts, id), call('HGET', key.explanations, id)}
end
return records
