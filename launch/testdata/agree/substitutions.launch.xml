<launch>
  <let name="spaced" value="a b"/>
  <let name="n" value="3"/>
  <let name="name" value="n"/>
  <let name="sources" value="$(eval &quot;'ndt_gnss'.split('_')&quot;)"/>
  <set_parameter name="rate" value="2.50"/>
  <set_parameter name="enabled" value="yes"/>
  <executable cmd="record words 'a b' &quot;c 'd'&quot; e\\ f $(var spaced) x$(var spaced)y $(var n)$(var n) '' $ a$b \$(var n)"/>
  <executable cmd="record nested $(var $(var name)) $(var missing $(var spaced)) $(var missing 'x $(var n)') $(var missing a\)b)"/>
  <executable cmd="record packages $(find-pkg-share demo) $(find-pkg-prefix demo) $(exec-in-pkg record demo) $(find-exec record)"/>
  <executable cmd="record files $(dirname) $(filename) $(file-content $(find-pkg-share demo)/config/text.txt)"/>
  <executable cmd="record logic $(not 0) $(not True) $(and true 1) $(and true false) $(or 0 TRUE) $(or 0 0)"/>
  <executable cmd="record equals $(equals 1 true) $(equals 1.0 1.0000000001) $(equals a A) $(not-equals a b) $(equals '' '') $(equals 0 0.0)"/>
  <executable cmd="record if $(if true a b) $(if 0 a b) $(if false a) $(if $(equals $(var n) 3) 'is three' $(var missing))"/>
  <executable cmd="record eval $(eval '$(var n) * 2') $(eval '$(var n) / 3') $(eval &quot;'$(var spaced)' == 'a b'&quot;) $(var sources)"/>
  <executable cmd="record eval $(eval &quot;'ndt' in $(var sources)&quot;) $(eval 'round(pi / 2, 3)') $(eval 'math.floor(2.5)' math) $(eval ' \'a\' + \'$(var n)\' ')"/>
  <executable cmd="record eval $(eval &quot;$(var missing 'kept') + 'quotes'&quot;)"/>
  <executable cmd="record command $(command 'echo $(var n) &quot;a  b&quot;') $(command 'sh -c &quot;echo out; echo err >&amp;2&quot;' capture)"/>
  <executable cmd="record command $(command 'sh -c &quot;echo out; echo err >&amp;2&quot;' ignore)"/>
  <executable cmd="record param $(param rate) $(param enabled) $(param missing 7)"/>
  <executable cmd="record same $(equals $(anon a) $(anon a)) $(equals $(anon a) $(anon b)) $(equals $(log_dir) $(launch_log_dir))"/>
  <executable cmd="record line
      break"/>
</launch>
