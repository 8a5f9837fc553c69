{# Those exceptions of Theorem 1.1 that a certificate shows not to be identifiable, and the others. #}
{% set ranked = ranks.exceptions if ranks else [] %}
{% set with_twins = ranked|selectattr("next_rank", "eq", "twins")|list %}
{% set without_twins = ranked|selectattr("next_rank", "eq", "exception")|list %}
{% set with_defects = without_twins|selectattr("defect_basis", "eq", "computed")|list %}
{% set only_cited = without_twins|rejectattr("defect_basis", "eq", "computed")|list %}
<report>
{% include "sections/verdict.xml" %}
{% include "sections/theorem.xml" %}
{% if ranks %}
{% include "sections/ranks.xml" %}
{% endif %}
{% if symmetric %}
{% include "sections/symmetric.xml" %}
{% endif %}
{% if skew %}
{% include "sections/skew.xml" %}
{% endif %}
{% if paper %}
{% include "sections/comparison.xml" %}
{% include "sections/table1.xml" %}
{% include "sections/table2.xml" %}
{% include "sections/examples.xml" %}
{% include "sections/weakly_defective.xml" %}
{% endif %}
{% include "sections/provenance.xml" %}
</report>
