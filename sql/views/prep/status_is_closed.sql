-- Internal.
-- Whether a loss run's word for a claim's status means closed. NULL if it means neither closed nor open.
create or replace macro prep.status_is_closed(status) as
case
    when regexp_matches(status, '(?i)^(re[- ]?)?(clos|settled|final|denied|withdrawn|void)|^(c|cl|cls|cld|clsd|f|rc|cwp|cwop|cnp)$')
        then true
    when regexp_matches(status, '(?i)^(re[- ]?)?(open|pending|active)|^(o|op|opn|r|ro)$') then false
end;
