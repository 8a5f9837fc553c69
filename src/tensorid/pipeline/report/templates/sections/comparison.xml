{% macro values(claim) %}
<td>{{ claim.printed or "–" }}</td><td>{{ claim.computed or "–" }}</td>
{% endmacro %}
<section id="comparison" data-short="Comparison">
  <h2>Comparison with the printed paper</h2>
  <p>
    Each computed claim of the paper is recomputed and set against its printed value. The printed values serve for
    this comparison only. <a href="#differences"/> has the differences, each with its reason; one without a known
    reason fails the workflow. <a href="#claims"/> has every claim.
  </p>
  <table id="differences" class="long" data-columns="16 25 15 15 29">
    <caption>Where this run differs from the printed paper, and why.</caption>
    <thead><tr><th>Place</th><th>Claim</th><th>Printed</th><th>Computed</th><th>Why</th></tr></thead>
    <tbody>
      {% for claim in unexpected + paper.claims|selectattr("status", "eq", "differs")|list %}
      <tr class="{{ 'spaced' if not loop.first }} {{ 'flagged' if claim in unexpected }}">
        <td>{{ claim.place }}</td><td>{{ claim.statement }}</td>{{ values(claim) }}
        <td>{% if claim in unexpected %}<strong>Unexpected.</strong> {% endif %}{{ claim.why }}</td>
      </tr>
      {% else %}
      <tr><td></td><td>None.</td><td></td><td></td><td></td></tr>
      {% endfor %}
    </tbody>
  </table>
  <table id="claims" class="long" data-columns="18 40 15 15 12">
    <caption>Every claim, in the paper’s order.</caption>
    <thead><tr><th>Place</th><th>Claim</th><th>Printed</th><th>Computed</th><th>Result</th></tr></thead>
    <tbody>
      {% for claim in paper.claims %}
      {% set differing = claim.status in ["differs", "unexpected"] %}
      <tr class="{{ 'spaced' if not loop.first }} {{ 'flagged' if claim in unexpected }}">
        <td>{{ claim.place }}</td>
        <td>{{ claim.statement }}{% if claim.why and not differing %}<small>{{ claim.why }}</small>{% endif %}</td>
        {{ values(claim) }}
        <td>
          {% if differing %}<a href="#differences"><strong>{{ claim.status }}</strong></a>
          {% else %}{{ "out of range" if claim.status == "outside" else claim.status }}{% endif %}
        </td>
      </tr>
      {% endfor %}
    </tbody>
  </table>
</section>
