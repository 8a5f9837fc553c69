{# A link to the explorer's list of the shapes with a status. #}
{% macro listed(status, symmetry, text) %}<a href="#status={{ status }}&amp;symmetry={{ symmetry }}">{{ text }}</a>{% endmacro %}

{# Links to the first few of these rows' shapes. #}
{% macro some_of(rows) %}
{% for row in rows[:12] %}<a href="#{{ row.shape }}">{{ row.shape|shape }}</a>{{ ", " if not loop.last }}{% endfor %}
{% if rows[12:] %} and {{ rows[12:]|length|number }} more{% endif %}
{% endmacro %}

{# The range of n in one of families.py's rows, after `joint`. Nothing for a single shape. #}
{% macro sizes(family, joint=",") %}
{% if family.sizes %}{{ joint }} ${{ family.sizes[0] }} \le n \le {{ family.sizes[-1] }}${{ ", " ~ family.parity if family.parity }}{% endif %}
{% endmacro %}

{# An ordinary family as the paper writes it. #}
{% macro as_tuple(family) %}$({{ family.name|replace("x", ",") }})${{ sizes(family) }}{% endmacro %}

{# The exceptions among the symmetric or the skew shapes. The caller gives the first sentence of the caption. #}
{% macro exception_table(id, rows) %}
<table id="{{ id }}" data-columns="25 r 14 r l l l">
  <caption>
    {{ caller() }} A defective rank is not identifiable. A Hessian of too low a rank proves nothing, so the next
    column says what is known there.
  </caption>
  <thead>
    <tr><th></th><th></th><th colspan="2">Defective</th><th colspan="2">Low Hessian</th><th>Generic</th></tr>
    <tr><th>Shape</th><th>Shapes</th><th>at $r$</th><th>by</th><th>at $r$</th><th>Unique</th><th>rank</th></tr>
  </thead>
  <tbody>
    {% for family in rows %}
    {% set shortfalls, there = family.facts %}
    <tr>
      <td>${{ family.name|tex_shape }}${{ sizes(family) }}</td>
      <td>{{ family.rows|length|number }}</td>
      {% for formulas in [family.ranks[:shortfalls|length], shortfalls, family.ranks[shortfalls|length:-1]] %}
      <td>{% for formula in formulas %}${{ formula }}${{ ", " if not loop.last }}{% endfor %}</td>
      {% endfor %}
      <td>{{ {"identifiable": "yes", "twins": "no, twins", "exception": "no, cited"}.get(there, there) }}</td>
      <td>${{ family.ranks[-1] }}$</td>
    </tr>
    {% else %}
    <tr><td>none in this range</td><td>0</td>{{ ("<td></td>" * 5)|safe }}</tr>
    {% endfor %}
  </tbody>
</table>
{% endmacro %}

{# Each of `reasons` is a number of shapes, why their next rank is not identifiable, and on what basis. #}
{% macro reason_table(id, shapes, total, reasons) %}
<table id="{{ id }}" data-columns="60 r l">
  <caption>Why the rank after the highest identifiable one is not identifiable, for {{ shapes }}.</caption>
  <thead><tr><th>Reason</th><th>Shapes</th><th>Basis</th></tr></thead>
  <tbody>
    {% set others = (total - reasons|sum(attribute=0), "Open, in any other way", "none") %}
    {% for count, reason, basis in reasons + [others] if count %}
    <tr><td>{{ reason }}</td><td>{{ count|number }}</td><td>{{ basis }}</td></tr>
    {% endfor %}
    <tr class="spaced total"><td>All</td><td>{{ total|number }}</td><td></td></tr>
  </tbody>
</table>
{% endmacro %}
