{% macro panel(axes, description) %}
{% set left, right = axes.x(axes.x_range[0]), axes.x(axes.x_range[1]) %}
{% set floor, middle = axes.y(0), ((left + right) / 2)|round(1) %}
<svg viewBox="0 0 {{ axes.width }} {{ axes.height }}" role="img" aria-label="{{ description }}">
  <text class="title" x="{{ middle }}" y="16">{{ axes.title }}</text>
  {% for value, label in axes.y_ticks %}
  <polyline class="grid" points="{{ left }},{{ axes.y(value) }} {{ right }},{{ axes.y(value) }}"/>
  <text class="end" x="{{ left - 5 }}" y="{{ (axes.y(value) + 4)|round(1) }}">{{ label }}</text>
  {% endfor %}
  {% for value, label in axes.x_ticks %}
  <polyline class="axis" points="{{ axes.x(value) }},{{ floor }} {{ axes.x(value) }},{{ floor + 4 }}"/>
  <text class="middle" x="{{ axes.x(value) }}" y="{{ floor + 17 }}">{{ label }}</text>
  {% endfor %}
  <text class="middle" x="{{ middle }}" y="{{ floor + 33 }}">{{ axes.x_label }}</text>
  {% for style, x, y, width, height in axes.bars %}
  <rect class="{{ style }}" x="{{ x }}" y="{{ y }}" width="{{ width }}" height="{{ height }}"/>
  {% endfor %}
  <polyline class="axis" points="{{ left }},{{ floor }} {{ right }},{{ floor }}"/>
  {% for style, points in axes.lines %}
  <polyline class="{{ style }}" points="{{ points|map('join', ',')|join(' ') }}"/>
  {% endfor %}
  {% for style, x, y in axes.dots %}
  <circle class="{{ style }}" cx="{{ x }}" cy="{{ y }}" r="{{ 4 if style == 'unexplained' else 1.6 }}"/>
  {% endfor %}
</svg>
{% endmacro %}

{% macro swatch(style, label) %}
<span class="key"><svg viewBox="0 0 10 10" aria-hidden="true"><rect class="{{ style }}" x="0" y="0" width="10" height="10"/></svg> {{ label }}</span>
{% endmacro %}

{% macro stroke(style, label) %}
<span class="key"><svg viewBox="0 0 26 10" aria-hidden="true"><polyline class="{{ style }}" points="0,5 26,5"/></svg> {{ label }}</span>
{% endmacro %}
