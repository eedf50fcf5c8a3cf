using Usbp.Serial;
using Usbp.Serial.Tests;

// Runs inside the guest, where a serial port with modem signals and a loopback plug exists. The argument is its path.
using var port = SerialPortLine.Open(args[0]);
var errors = port.RecordErrors();

await port.ConfigureAsync(new() { BaudRate = 250000, DataBits = 7, Parity = LineParity.Space, StopBits = LineStopBits.Two });
await port.SetOutputsAsync(ModemOutputs.Dtr);
await Wait.UntilAsync(() => port.Inputs == (ModemInputs.Dsr | ModemInputs.Dcd));
await port.SetOutputsAsync(ModemOutputs.Rts);
await Wait.UntilAsync(() => port.Inputs == ModemInputs.Cts);

await port.SetBreakAsync(true);
await Wait.UntilAsync(() => errors.Contains(LineErrors.Break));
await port.SetBreakAsync(false);

await port.ConfigureAsync(new() { BaudRate = 115200, FlowControl = LineFlowControl.RtsCts });

// ftdi_sio takes a rate above 3,000,000 without an error, and runs at 9600.
var refusal = await Assert.ThrowsAsync<NotSupportedException>(async () => await port.ConfigureAsync(new() { BaudRate = 4_000_000 }));
Assert.Contains("cannot run at 4000000 baud", refusal.Message);
Assert.Equal("115200 8N1 RtsCts", port.Settings.ToString());
await Lines.AssertCarriesAsync(port, port, Lines.Noise(20_000));
