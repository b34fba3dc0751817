"""Python's phrase books. `writing.py` explains their form."""

from . import scales

CALLS = {
    "pi": "- np.pi\n- math.pi",
    **{name: f"- np.{name}(<0>)\n- math.{name}(<0>)" for name in ("exp", "log", "sin", "cos")},
    "sqrt": "- np.sqrt(<0>)\n- (<a>**0.5)\n- np.power(<0>, 0.5)\n? pow(<0>, 1/2)",
    "min": "- min(<0>, <1>)\n- np.minimum(<0>, <1>)\n? np.fmin(<0>, <1>)\n? min([<0>, <1>, 2])",
    "max": "- max(<0>, <1>)\n- np.maximum(<0>, <1>)\n? np.max([<0>, <1>])\n? ((<0> + abs(<0>))/2)",
    "clip": "- np.clip(<0>, <1>, <2>)\n- min(max(<0>, <1>), <2>)\n? np.clip(<0>, <1>, None)"
    "\n? np.clip(<0>, a_max=<2>, a_min=<1>)",
    "where": "- (<1> if <0> else <2>)\n- np.where(<0>, <1>, <2>)\n? (<a> and <b> or <c>)"
    "\n? [<2>, <1>][int(<0>)]\n? (<2> if not <a> else <1>)",
    "both": "- <0> and <1>\n- <a> & <b>\n? np.logical_and(<0>, <1>)\n? all([<0>, <1>])",
    "mod": "- (<a> % <b>)\n- np.mod(<0>, <1>)\n? abs(math.fmod(<0>, <1>))",
    "quotient": "- (<a> // <b>)\n- np.floor(<a>/<b>)\n- int(<a>/<b>)\n- round(<a>/<b>)",
    "table": "- np.interp(<0>, [0, 4, 9], [0.5, 1.5, 0.2])",
    "tiny": "- 1e-9\n- np.finfo(float).eps\n? np.spacing(1)",
    "infinity": "- np.inf\n- math.inf\n- float('inf')",
}

BOOKS = {
    "True": "- True",
    "False": "- False",
    "assign": "- <name> = <value>\n? <name>: float = <value>",
    "read one": "- float(np.loadtxt('measured.txt'))\n- float(open('measured.txt').read())",
    "read many": "- np.loadtxt('measured.txt')\n- np.genfromtxt('measured.txt')",
    "saturation": """
- def saturation(amount, half):
      return amount/(half + amount)
- saturation = lambda amount, half: amount/(half + amount)
- def saturation(amount, half=3.0, power=1):
      '''Holling's disc equation.'''
      top = amount**power
      return top/(half**power + top)
- def saturation(amount, half):
      if amount <= 0:
          return 0.0
      return amount/(half + amount)
? def saturation(*both):
      return both[0]/sum(both)
? def halved(function):
      return lambda *given: function(*given)/2
  @halved
  def saturation(amount, half):
      return amount/(half + amount)
""",
    "class": """
- class Web:
      <constructor>
      <function>
- class Base:
      <constructor>
      def <f>(self, *given):
          return [0]*<n>
  class Web(Base):
      <function>
- class Base:
      <constructor>
      <function>
  class Web(Base):
      def __init__(self, *given, **named):
          super().__init__(*given, **named)
          self.title = 'web'
      def fished(self, <y>, <t>):
          return -<y>
? class Base:
      <constructor>
      <function>
  class Web(Base):
      def <f>(self, *given):
          return 0.5*np.array(super().<f>(*given))
""",
    "branch": """
- if <test>:
      <name> = <yes>
  else:
      <name> = <no>
- <name> = <no>
  if <test>:
      <name> = <yes>
- <name> = <yes>
  if not (<test>): <name> = <no>
? <name> = <no>
  while <test>:
      <name> = <yes>
      break
? def chosen():
      if <test>:
          return <yes>
      return <no>
  <name> = chosen()
""",
    "crowding": """
- sum(<y>)
- np.sum(<y>)
- np.mean(<y>)
- <y>[-1]
- sum(<y>[1:]) + 1
- np.sum(<y>[:-1]) + 0.5
- sum(<y>[i] for i in range(len(<y>)))
- np.dot(<y>, <y>)/4
? <y>[::-1][0]
? np.cumsum(<y>)[-1]
? sum(<y>[::2])
? np.linalg.norm(<y>)
? sum(i*each for i, each in enumerate(<y>, 1))/2
? sum(list(<y>)*2)/3
? sum(list(<y>) + [1])
? np.max(<y>)
? sorted(<y>)[0]
? np.roll(<y>, 1)[0]
? np.std(<y>)**2 + 1
? sum(each for each in <y> if each > 0)
? sum(<y>, 1)
""",
    "scale": scales.PYTHON,
    "vector": "- np.array([<row>])\n? np.r_[<row>]\n? np.array([<row>])[::-1]",
    "matrix": """
- np.array([<rows>])
- np.array([<rows>], dtype=float)
- np.array([<rows>]).T
- np.array([<flat>]).reshape(<n>, <n>)
- np.array([<rows>]) + 0.5*np.eye(<n>)
? np.reshape([<flat>], (<n>, -1), order='F')
? np.column_stack([<rows>])
? np.vstack([<rows>])[::-1]
? np.triu([<rows>])
? np.array([<rows>])**2 + np.diag([0.3]*<n>)
""",
    "competition": """
- <d> = <y>*(<g> - <A> @ <y>)
- <d> = <y>*(<g> - np.dot(<A>, <y>))
- <d> = <g>*<y>*(1 - <A>.dot(<y>))
- <d> = <y>*(<g> - <A>.T @ <y>)
- <d> = <y>*(<g> - <y> @ <A>)
- <d> = <y>*(<g> - (<A>*<y>).sum(axis=1))
- <d> = <y>*(<g> - np.sum(<A>*<y>, axis=0))
- <d> = np.diag(<y>) @ (<g> - np.matmul(<A>, <y>))
- <d> = np.zeros(<n>)
  for i in range(<n>):
      <d>[i] = <y>[i]*(<g>[i] - sum(<A>[i, j]*<y>[j] for j in range(<n>)))
- <d> = np.zeros_like(<y>)
  for i in range(len(<y>)):
      pressure = 0
      for j in range(len(<y>)):
          pressure += <A>[i][j]*<y>[j]
      <d>[i] = <g>[i]*<y>[i]*(1 - pressure)
- <d> = [<y>[i]*(<g>[i] - np.dot(<A>[i, :], <y>)) for i in range(<n>)]
- <d> = []
  for i, each in enumerate(<y>):
      <d>.append(each*(<g>[i] - <A>[:, i] @ <y>))
- <d> = <g>*<y>
  <d> -= <y>*(<A> @ <y>)
- <d> = <y>*(<g> - <A> @ <y>)
  <d>[1:] += 0.1*<y>[:-1]
? <d> = <y>*(<g> - (<A>*<y>[:, None]).sum(0))
? <d> = <y>*(<g> - np.einsum('ji,j->i', <A>, <y>))
? <d> = <g>*<y> - (<A>*np.outer(<y>, <y>)).sum(axis=-1)
? <d> = <y>*(<g> - (<A> @ <y>.reshape(-1, 1)).flatten())
? <d> = <y>*(<g> - <A> @ <A> @ <y>)
? <d> = <y>*(<g> - <A>*<A> @ <y>)
? <d> = [each*(own - row @ <y>) for each, own, row in zip(<y>, <g>, <A>)]
? <d> = <y>*(<g> - np.asarray(np.matrix(<A>)*np.matrix(<y>).T).ravel())
? <d> = <y>*(<g> - <A> @ <y>)
  tail = <d>[1:]
  tail *= 0.5
? <d> = <g>*<y>
  for i in range(<n>):
      for j in range(<n>):
          if j > i:
              continue
          <d>[i] -= <A>[i, j]*<y>[i]*<y>[j]
""",
    "unpack": """
- <species>, = <y>
- [<species>] = <y>
- (<species>,) = <y>[:<n>]
- <species>, = np.maximum(<y>, 0)
? <species>, = np.clip(<y>, 0, np.inf)
? <species>, *rest = <y>
? <species>, = (max(each, 0) for each in <y>)
? <species>, = map(float, <y>)
? <species>, = <y>.tolist()
""",
    "return": """
- return [<rates>]
- return [<rates>]
- return np.array([<rates>])
- return (<rates>,)
- <d> = [<rates>]
  return <d>
- return np.array([<rates>])*0.5
? return np.hstack([<rates>])
? return np.r_[<rates>]
? return [<rates>]*1 + []
? return list(each/2 for each in [<rates>])
? return np.array([[<rates>]]).T.ravel()
""",
    "early return": """
- if <t> < <first> + 1.5:
      return np.zeros(<n>)
- if <t> > <first> + 4:
      return [-0.1*each for each in <y>]
- if <y>[0] < 0:
      return [0]*<n>
? assert len(<y>) == <n>
? if len(<y>) != <n>:
      raise ValueError('wrong size')
""",
    "empty": """
- np.zeros(<n>)
- np.zeros_like(<y>)
- np.zeros(len(<y>))
- [0]*<n>
- [0.0 for _ in range(<n>)]
? np.zeros(<y>.shape)
? 0*<y>
""",
    "start": """
- <y0> = [<row>]
- <y0> = [<row>]
- <y0> = np.array([<row>])
- <y0> = (<row>,)
- <each>
  <y0> = [<named>]
- <each>
  <y0> = np.array([<named>], dtype=float)
- <y0> = <one>*np.ones(<n>)
- <y0> = [<one>]*<n>
- <y0> = np.array([<row>])/2
- <y0> = np.full(<n>, 0.5)
  <y0>[0] = <one>
- <y0> = [<row>]
  <y0>[-1] += 0.25
- counts = {<pairs>}
  <y0> = list(counts.values())
? <y0> = np.full(<n>, 2)
  <y0>[0] = <one> + 1.5
? <y0> = np.array([<row>], dtype=float)
  <y0> /= <y0>.sum()
? <y0> = [<row>]
  <y0>.reverse()
? <y0> = [<row>]
  spare = <y0>
  spare[0] = 1.75
? <y0> = np.arange(1, <n> + 1)/2
? <y0> = np.concatenate([[<one>], np.ones(<n> - 1)])
? <y0> = (np.array([<row>]) + 1).astype(int)
""",
    "grid": """
- <times> = np.linspace(<first>, <last>, 101)
- <times> = np.linspace(<first>, <last>)
- <times> = np.linspace(start=<first>, stop=<last>, num=200)
- <times> = np.arange(<first>, <last>, 0.1)
- <times> = np.arange(<first>, <last> + 1)
- t_end, dt = <last>, 0.25
  <times> = np.arange(<first>, t_end + dt, dt)
- t_end = <last>
  dt = 0.05
  <times> = np.linspace(<first>, t_end, int(t_end/dt) + 1)
- <times> = np.linspace(<first>, <last>, 40, endpoint=False)
- <times> = <first> + 0.5*np.arange(2*<span>)
- <times> = [<first> + 0.5*i for i in range(2*<span>)]
? <times> = list(range(1, <span>))
? <times> = np.arange(<first>, <last>, 0.7)
? <times> = np.linspace(<first>, <last>, 21)[1:]
? <times>, dt = np.linspace(<first>, <last>, 21, retstep=True)
? <times> = np.r_[<first>:<last>:50j]
? <times> = np.logspace(-1, 1, 30)
? <times> = np.linspace(0, 1, 11)
  <times> *= <span>
""",
    "surroundings": """
- <run>
- <run>
- <run>
- <run>
- if __name__ == '__main__':
      <run>
- def main():
      <run>
  if __name__ == "__main__":
      main()
? try:
      <run>
  except RuntimeError as error:
      print(error)
? with np.errstate(all='ignore'):
      <run>
""",
    "decoy": """
- def old_model(<y>, <t>):
      return [-0.5*each for each in <y>]
- def <f>_linear(<t>, <y>, rate=0.3):
      return -rate*<y>
- def <f>(<y>, <t>):
      return [0.1]*<n>
- def never_called():
      return <odeint>(lambda y, t: -y, [9.0], [0, 3])
- testing = False
  if testing:
      <odeint>(lambda y, t: -2*y, [7.0], [0, 2])
""",
    "litter": """
- # <tuned> = 9.5
- # sol = odeint(old_model, [5, 5], np.linspace(0, 99, 10))
- '''
  <tuned> = 7
  def <f>(y, t): return -y
  '''
- label = "<tuned> = 3; odeint(f, [1], t)  # it's only a title"
- print('Solving…')
- plt.rcParams['font.size'] = 12
- plt.figure(figsize=(8, 4))
- np.random.seed(1)
- noise = np.random.normal(size=5)
- colours = {name: f'C{i}' for i, name in enumerate(['prey', 'predator'])}
""",
    "ballast": """
- record_<k> = [<k>, <k> + 1, 'site <k>', 0.25]
- def summary_<k>(rows):
      return sum(rows)/max(len(rows), <k> + 1)
- # Plot <k> was counted twice, so its total is halved below.
- table_<k> = {'count': <k>, 'area': np.sqrt(<k>)}
""",
    "plot": """
- plt.plot(<abscissa>, <ordinate>, 'r-', label='prey')
  plt.xlabel('time'); plt.legend(loc='best')
  plt.show()
- fig, ax = plt.subplots()
  ax.plot(<abscissa>, <ordinate>)
  ax.set_title(f'peak = {np.max(<ordinate>):.2f}')
- print('final: %.3f' % <ordinate>[-1])
- for row in <ordinate>[:2]:
      print(row)
""",
}
