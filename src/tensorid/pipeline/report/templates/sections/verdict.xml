{% set bound = summary.max_size|tex_number %}
{% macro tally(count, verb) %}<strong>{{ count or "none" }}</strong> {{ verb }}{{ "s" if count < 2 }}{% endmacro %}
{% macro listed(status, text) %}<a href="#status={{ status }}&amp;symmetry=none">{{ text }}</a>{% endmacro %}
<section id="verdict" class="verdict">
  {% if unexplained %}
  <div class="alarm">
    <p class="headline">Theorem 1.1 is not established: {{ unexplained|length|counted("shape is", "shapes are") }} unexplained.</p>
    <p>
      The test failed for
      {% for row in unexplained[:12] %}
      <a href="#{{ row.shape }}">{{ row.shape|shape }}</a> at rank {{ row.rank }}{{ "," if not loop.last or unexplained[12:] else "." }}
      {% endfor %}
      {% if unexplained[12:] %}and {{ unexplained[12:]|length|number }} more.{% endif %}

      No known exception accounts for that. A failed test proves nothing either way: this may be a new
      exception, or bad luck with the points. See <a href="#exceptions"/>.
    </p>
  </div>
  {% endif %}
  {% if ranks and ranks.unexplained %}
  <div class="alarm">
    <p class="headline">Not every rank is settled: {{ ranks.unexplained|length|counted("shape is", "shapes are") }} unexplained.</p>
    <p>
      The highest identifiable rank or the generic rank stays open for
      {% for name in ranks.unexplained[:12] %}
      <a href="#{{ name }}">{{ name|shape }}</a>{{ "," if not loop.last or ranks.unexplained[12:] else "." }}
      {% endfor %}
      {% if ranks.unexplained[12:] %}and {{ ranks.unexplained[12:]|length|number }} more.{% endif %}

      The literature does not account for that, so it may be a discovery. <code>results/ranks.csv</code> has the rows.
    </p>
  </div>
  {% endif %}
  {% if symmetric and symmetric.unexplained %}
  <div class="alarm">
    <p class="headline">The symmetric theorem is not established: {{ symmetric.unexplained|length|counted("shape is", "shapes are") }} unexplained.</p>
    <p>
      The ranks of
      {% for name in symmetric.unexplained[:12] %}
      <a href="#{{ name }}">{{ name|shape }}</a>{{ "," if not loop.last }}
      {% endfor %}
      {% if symmetric.unexplained[12:] %}and {{ symmetric.unexplained[12:]|length|number }} more{% endif %}

      fit no known family, so this may be a discovery. <code>results/symmetric.csv</code> has the rows.
    </p>
  </div>
  {% endif %}
  {% if unexpected %}
  <div class="alarm">
    <p class="headline">{{ unexpected|length|counted("unexpected difference") }} from the printed paper.</p>
    <ul>
      {% for claim in unexpected[:5] %}
      <li>{{ claim.place }}. {{ claim.statement }}: printed {{ claim.printed or "nothing" }}, computed {{ claim.computed or "nothing" }}.</li>
      {% endfor %}
    </ul>
    <p><a href="#differences"/> lists every difference.</p>
  </div>
  {% endif %}

  {% if not summary.shapes %}
  <p class="headline">Nothing is proved: no shape with three or more modes has at most {{ summary.max_size|counted("entry", "entries") }}.</p>
  {% else %}
  {% if not summary.unexplained %}
  <p class="headline">Theorem 1.1 is proved for every shape with at most {{ summary.max_size|number }} entries.</p>
  {% endif %}
  <p>
    A shape’s size $\Pi$ is its number of entries, the product of its modes. The range $\Pi \le {{ bound }}$ holds {{ summary.shapes|counted("shape") }} with three or more modes.
    In <strong>{{ summary.proved|number }}</strong> of them, a certificate proves that a general tensor of any subgeneric
    rank has a unique decomposition{% if summary.proved_s7a %} ({{ summary.proved_s7a|number }} of these by step S7a){% endif %}.
    That leaves <strong>{{ listed("exception", summary.exceptions|counted("known exception")) }}</strong>,
    <strong>{{ listed("unbalanced", summary.unbalanced|counted("unbalanced shape")) }}</strong> whose range of ranks is implied by a smaller shape, and
    <strong>{{ summary.unexplained|number if summary.unexplained else "none" }}</strong> unexplained.
  </p>
  {% endif %}

  {% if ranks and summary.shapes %}
  {% set above = ranks.summary.above_expected %}
  <p>
    <a href="#every-rank">Beyond the paper</a>, the run settles every rank of
    <strong>{{ (summary.shapes - ranks.unexplained|length)|number if ranks.unexplained else "all" }}</strong> of these
    shapes. It proves that
    {{ ranks.by_next_rank["twins"]|counted("perfect shape is", "perfect shapes are") }} not identifiable at the generic
    rank, and finds {{ above|counted("balanced shape") }} whose generic rank is higher than a count of parameters gives.
  </p>
  {% endif %}

  {% if symmetric and symmetric.count() %}
  <p>
    The same test covers {{ symmetric.count()|counted("shape") }} with <a href="#symmetric-shapes">symmetric modes</a>
    and at most {{ symmetric.summary.max_size|number }} distinct entries. It finds
    <strong><a href="#status=exception&amp;symmetry=some">{{ symmetric.count("exception")|counted("exception") }}</a></strong>,
    and leaves one or more ranks open in
    <strong><a href="#status=open&amp;symmetry=some">{{ symmetric.count(next_rank="open")|counted("shape") }}</a></strong>.
  </p>
  {% endif %}

  {% if paper %}
  {% set statuses = paper.claims|map(attribute="status")|list %}
  {% set wrong = paper.table1_differences|selectattr("known")|selectattr("column", "eq", "hessian")|list %}
  <p>
    Of {{ statuses|length|counted("claim") }} compared with the printed paper,
    {{ tally(statuses.count("agrees"), "agree") }}, {{ tally(statuses.count("differs"), "differ") }} for a known reason,
    and {{ tally(unexpected|length, "differ") }} unexpectedly{% if "outside" in statuses %};
    this run’s range cannot decide the other {{ statuses.count("outside") }}{% endif %}.
    {% if wrong %}
    <strong>{{ wrong|length|counted("cell of Table 1 is", "cells of Table 1 are") }} wrong in print:</strong>
    {% for cell in wrong %}
    ${{ "(m,n) = " if loop.first }}({{ cell.m }},{{ cell.n }})$ should be {{ cell.computed }}, not {{ cell.printed }}{{ ";" if not loop.last }}
    {% endfor %}
    (<a href="#differences"/>).
    {% endif %}
  </p>
  {% else %}
  <p>
    {% if ranks %}
    This report holds the theorems alone. The workflow’s default target adds
    {% elif symmetric %}
    This report holds the theorems alone. The workflow’s default target adds the perfect shapes, the generic ranks,
    {% else %}
    This report holds the theorem alone. The workflow’s default target adds the perfect shapes, the generic ranks,
    {% endif %}
    the tables, the examples and the comparison with the printed paper.
  </p>
  {% endif %}
</section>
