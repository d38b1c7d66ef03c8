import { type HttpInterceptorFn } from "@angular/common/http";
export declare const wardkeyInterceptor: HttpInterceptorFn;
