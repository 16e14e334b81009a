-- Internal.
-- An amount for a message, with thousands separators and at most four decimals.
create or replace macro prep.amount_in_words(amount) as
coalesce(rtrim(rtrim(format('{:,.4f}', amount::double), '0'), '.'), 'unknown');
