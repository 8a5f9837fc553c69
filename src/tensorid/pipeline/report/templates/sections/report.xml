<report>
{% include "sections/verdict.xml" %}
{% include "sections/theorem.xml" %}
{% if ranks %}
{% include "sections/ranks.xml" %}
{% endif %}
{% if symmetric %}
{% include "sections/symmetric.xml" %}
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
