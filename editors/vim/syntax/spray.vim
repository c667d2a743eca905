scriptencoding utf-8

if exists('b:current_syntax')
  finish
endif

" These lists come from the compiler's table: see docs/editors.md.
let s:items = 'ambient|average|boundary|domain|droplets|expect|figure|fn|forcing|frozen|gas|histogram|inflow|initial|inject|law|let|liquid|material|mixture|overlay|pairs|param|patch|paths|result|scalar|series|snapshot|solid|spectrum|structure|time|track|turbulence|use'
let s:keywords = 'and|else|every|from|if|not|or|over|then|until|where|within'
let s:kinds = 'activity|bounce|box|breakup|cells|circulation|classes|coflow|collision|conduction|cone|cumulative|cylinder|density|dispersion|drag|eddy_viscosity|elastic|elsa|evaporation|fan|fixed|force|free|inflow|inlet|interface|k_epsilon|lagrangian|linear|lognormal|mass|mole|none|normal|nozzle|number|one_way|open|outflow|paths|pipe|point|profile|quadratic|reaction|resolved|rosin_rammler|slip|smagorinsky|stick|swirl|table|towed|tracer|two_way|unbounded|uniform|volume|vreman|wale|wall'
let s:laws = 'abramzon_sirignano|ashgriz_poo|bai_gosman|brine|brownian|coalescence|critical_weber|cunningham|distorted_drop|electric|estrade|fixed_number|frossling|ghost|kh_rt|kuhnke|langevin|langmuir_knudsen|lisa|lupo|nrtl|ranz_marshall|raoult|rebound|saffman|schiller_naumann|smagorinsky|stokes|tab|thermophoresis|unit_lewis|vreman|wale|weber'
let s:materials = 'acetone|air|ammonia|decane|dodecane|ethanol|heptane|hexadecane|hexane|hydrogen|iso_octane|isopropanol|liquid_nitrogen|methane|methanol|nitrogen|pentane|r134a|sodium_chloride|toluene|water'
let s:functions = 'abs|acos|asin|at|atan|atan2|bins|cbrt|ceil|clamp|clustering|collisions|cos|cosh|count|covariance|cross|crossing|crowding|curl|cylindrical|density|div|dot|erf|escaped|exp|expm1|fixed_point|floor|flux|force|gamma|grad|heat|increment|integral|lags|last|ln|ln1p|log10|max|mean|min|mod|norm|optical_depth|projected_volume|quantile|radial_distribution|random_field|round|shifted|sign|sin|sinh|slope|sqrt|std|stuck|sum|table|tan|tanh|times|turbulent_dissipation|uncertainty|valid'
let s:values = 'R_universal|T|Y|cell|cone|drop|false|gas|liquid|other|p|pair|pi|r|t|theta|true|wall|x|y|z'
let s:prefixes = 'E|G|M|P|T|a|c|d|da|f|h|k|m|n|p|u|µ|μ'
let s:prefixed_units = 'A|Hz|J|K|L|N|Pa|V|W|bar|g|m|mol|rad|s|K'
let s:plain_units = '%|Torr|atm|cP|cSt|deg|degC|h|ha|min|ml|mmHg|ppm|psi|rpm|°|°C|º|ºC|˚|˚C|℃'

function! s:Match(group, pattern, ...) abort
  execute 'syntax match' a:group '"\v' . a:pattern . '"' join(a:000)
endfunction

let s:letter = '[[:lower:][:upper:]0-9_]'
let s:name = '[[:lower:][:upper:]_]' . s:letter . '*'
let s:power = '%(\^-?\d+|[⁻⁺]?[⁰¹²³⁴-⁹]+)?'
let s:simple = '%(%(' . s:prefixes . ')?%(' . s:prefixed_units . ')|' . escape(s:plain_units, '%') . ')'
      \ . s:letter . '@!' . s:power
let s:factor = '%(' . s:simple . '|\(' . s:simple . '%([*/ ]' . s:simple . ')*\)' . s:power . ')'
let s:number = '%(\d+\.?\d*|\.\d+)%([eE][-+]?\d+)?'

" Of two matches that start at one place, the later one wins.
call s:Match('sprayName', '\.?' . s:name)
call s:Match('sprayValue', '%(' . s:values . ')' . s:letter . '@!')
call s:Match('sprayFunction', '%(' . s:functions . ')\ze\s*\(')
call s:Match('sprayKeyword', '%(' . s:keywords . ')' . s:letter . '@!')
call s:Match('sprayLabel', s:name . '\ze\s*:')
call s:Match('sprayItem', '%(' . s:items . ')%(' . s:letter . '|[.(])@!', 'nextgroup=@sprayChoice,sprayDefined skipwhite')
call s:Match('sprayName', s:name . '\ze\.')
call s:Match('sprayFrom', 'from\ze\s+%(' . s:materials . ')>', 'nextgroup=sprayMaterial skipwhite')
call s:Match('sprayKey', s:name . '\ze\s*%(\=%($|[^=])|\{)', 'contained')
call s:Match('sprayOperator', '[-+*/^]|[<>=!]\=|[<>]')
call s:Match('sprayEquals', '\=\=@!', 'nextgroup=@sprayChoice skipwhite')
call s:Match('sprayNumber', s:number, 'nextgroup=sprayUnit skipwhite')
call s:Match('sprayUnit', s:factor . '%([*/ ]' . s:factor . ')*', 'contained')
call s:Match('sprayDefined', s:name . '\ze\s*\=%($|[^=])', 'contained')
let s:alone = '\ze\s*%($|[,;{}#]|' . s:name . '\s*%($|[{#]))'
call s:Match('sprayKind', '%(' . s:kinds . ')' . s:letter . '@!' . s:alone, 'contained')
call s:Match('sprayLaw', '%(' . s:laws . ')' . s:letter . '@!', 'contained')
call s:Match('sprayMaterial', '%(' . s:materials . ')' . s:letter . '@!', 'contained')

syntax match sprayComment "#.*" contains=@Spell
syntax region sprayString start=/"/ end=/"/ oneline
syntax region sprayTable start=/"""/ end=/"""/
syntax region sprayBody matchgroup=sprayBrace start=/{/ end=/}/ contains=@sprayInside fold
syntax cluster sprayChoice contains=sprayKind,sprayLaw,sprayMaterial
syntax cluster sprayInside contains=sprayName,sprayValue,sprayFunction,sprayKeyword,sprayLabel,sprayKey,
      \sprayOperator,sprayEquals,sprayNumber,sprayComment,sprayString,sprayTable,sprayBody,sprayLocal
call s:Match('sprayLocal', '%(let|param)\ze\s+' . s:name, 'contained nextgroup=sprayDefined skipwhite')
syntax sync fromstart

highlight default link sprayItem Statement
highlight default link sprayLocal Statement
highlight default link sprayKeyword Keyword
highlight default link sprayFrom Keyword
highlight default link sprayKey Identifier
highlight default link sprayLabel Identifier
highlight default link sprayKind PreProc
highlight default link sprayLaw PreProc
highlight default link sprayMaterial PreProc
highlight default link sprayFunction Function
highlight default link sprayValue Special
highlight default link sprayNumber Number
highlight default link sprayUnit Type
highlight default link sprayOperator Operator
highlight default link sprayEquals Operator
highlight default link sprayString String
highlight default link sprayTable String
highlight default link sprayComment Comment

let b:current_syntax = 'spray'
