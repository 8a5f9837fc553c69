{% macro cell(row, column) %}
{% set differing = paper.table1_differences|selectattr("m", "eq", row.m)|selectattr("n", "eq", row.n)|map(attribute="column")|list %}
{% set tag = {"optimal": "em", "perfect": "strong"}.get(row[column + "_mark"], "span") %}
{% set value %}<{{ tag }}>{{ row[column] }}</{{ tag }}>{% endset %}
<td>
  {%- if column in differing %}<mark>{{ value }}</mark>{% else %}{{ value }}{% endif %}
  {%- if column + "_mark" in differing %}<sup>†</sup>{% endif -%}
</td>
{% endmacro %}
{% set columns = paper.table1|map(attribute="n")|unique|sort %}
{% set bases = paper.table1|map(attribute="hessian_basis")|list %}
<section id="generic-ranks" data-short="Table 1">
  <h2>Table 1: general tensors of shape $m \times n \times n$</h2>
  <p>
    <a href="#table1"/> and <a href="#ranks"/> compare the Hessian criterion with those of
    {{ references.cite("DDL2013") }} and {{ references.cite("Kruskal1977") }}. Of the {{ bases|length }} Hessian cells,
    {{ bases.count("computed") }} rest on a certificate at $\underline{r}$, {{ bases.count("exception") }} are
    exceptions with a certificate at $\underline{r} - 1$, and {{ bases.count("implied") }} are unbalanced and follow from
    a smaller shape. The Domanov–De Lathauwer cells come from the ranks of products of compound matrices at random
    factors. The table does not depend on the range of the sweep.
  </p>
  <figure id="ranks">
    <div class="panels small">
      {% for n in columns %}
      <chart name="table1-{{ n }}" aria-label="Rank against m for m×{{ n }}×{{ n }}, by three criteria"/>
      {% endfor %}
    </div>
    <figcaption>The highest rank that each criterion proves identifiable, each panel on its own scale.</figcaption>
  </figure>
  <table id="table1" class="tall" data-columns="r{{ ' r r' * columns|length }}">
    <caption>
      The paper’s Table 1, recomputed: the highest rank at which a general tensor of shape $m \times n \times n$ is proved
      identifiable, by Domanov–De Lathauwer (D) and by the Hessian criterion (H). A rank in <em>italics</em> is
      optimal. One in <strong>bold</strong> belongs to a perfect shape, whose next rank is beyond the Hessian test.
      {% if paper.table1_differences %}
      A box marks a value that differs from print, and a dagger a typeface that does.
      {% endif %}
    </caption>
    <thead>
      <tr><th></th>{% for n in columns %}<th colspan="2">$n = {{ n }}$</th>{% endfor %}</tr>
      <tr><th>$m$</th>{% for n in columns %}<th>D</th><th>H</th>{% endfor %}</tr>
    </thead>
    <tbody>
      {% for m, rows in paper.table1|groupby("m") %}
      <tr class="{{ 'spaced' if m % 5 == 1 }}">
        <td>{{ m }}</td>
        {% for row in rows|sort(attribute="n") %}{{ cell(row, "ddl") }}{{ cell(row, "hessian") }}{% endfor %}
      </tr>
      {% endfor %}
    </tbody>
  </table>
</section>
